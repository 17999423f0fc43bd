package auth

import (
	"fmt"
	"net/http"
	"time"

	"github.com/lestrrat-go/jwx/v2/jwt"
	"golang.org/x/time/rate"

	"parley/model"
)

// GuestConfig bounds guests, whom anyone can create. Its tags make them flags.
type GuestConfig struct {
	GuestsPerAddress   uint16 `default:"30" help:"New guests an hour for each address and project, on this process. 0 is no limit."`
	GuestConversations uint32 `default:"20" help:"Conversations that one guest may start in a day. 0 is no limit."`
	GuestMessages      uint32 `default:"300" help:"Messages and files that one guest may send in a day. 0 is no limit."`
	GuestBytes         uint32 `default:"104857600" help:"Bytes of text and files that one guest may send in a day. 0 is no limit."`
}

// Daily is what one guest may add in a day.
func (c GuestConfig) Daily() model.GuestUsage {
	return model.GuestUsage{Conversations: int64(c.GuestConversations), Messages: int64(c.GuestMessages), Bytes: int64(c.GuestBytes)}
}

func isGuest(token jwt.Token) bool {
	_, isVisitor := token.Get(visitorClaim)
	claim, _ := token.Get(guestClaim)
	return isVisitor && claim == true
}

// FormerGuest returns the guest that a token of Parley's own was issued to, however long ago it has expired. For any
// other text it returns the zero Caller.
func (t *Tokens) FormerGuest(text string) model.Caller {
	token, err := t.jwt.Decode(text)
	if err != nil || !isGuest(token) {
		return model.Caller{}
	}
	project, _ := token.Get(visitorClaim)
	return model.Caller{
		Kind: model.ActorVisitor, Guest: true, Subject: token.Subject(), ProjectID: model.ParseID(claimText(project)), Expires: model.TimeOf(token.Expiration()),
	}
}

// ChargeNewGuest counts a new guest of a project against the address of the request, or refuses it.
func (g *Gate) ChargeNewGuest(r *http.Request, projectID int64) error {
	if g.limits == nil || g.guestsPerHour == 0 {
		return nil
	}
	key := bucketKey{caller: model.Caller{ProjectID: projectID}, network: networkOf(r.RemoteAddr), kind: newGuests}
	every := time.Hour / time.Duration(g.guestsPerHour)
	if g.limits.bucket(key, rate.Every(every), g.guestsPerHour).Allow() {
		return nil
	}
	message := fmt.Sprintf("Too many new guests from this address; the limit is %d an hour", g.guestsPerHour)
	return &model.Failure{Code: model.CodeRateLimited, Message: message, Limit: g.guestsPerHour, RetryAfter: every}
}
