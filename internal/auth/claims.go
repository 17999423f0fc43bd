package auth

import (
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/lestrrat-go/jwx/v2/jwt"

	"parley/model"
)

// badToken is why a token was refused, for the log. It never quotes the token.
type badToken string

func (b badToken) Error() string { return string(b) }

const (
	errExpired   badToken = "it has expired"
	errSignature badToken = "it is malformed, or its signature does not fit the key"
)

// latestExpiry stands in for any later one, which a model.Time may not hold.
var latestExpiry = time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)

// claimProblem words the library's verdict on the claims of a token whose signature is good.
func claimProblem(err error) badToken {
	switch {
	case errors.Is(err, jwt.ErrTokenExpired()):
		return errExpired
	case errors.Is(err, jwt.ErrInvalidIssuer()):
		return "its iss is not --jwt-issuer"
	case errors.Is(err, jwt.ErrInvalidAudience()):
		return "its aud does not have --jwt-audience"
	default:
		return "its iat or nbf lies in the future"
	}
}

// callerIn reads the claims of a token whose signature is good. tenant is the value of its tenant's claim.
func callerIn(token jwt.Token, tenant any) (model.Caller, error) {
	expiry := token.Expiration()
	if expiry.After(latestExpiry) {
		expiry = latestExpiry
	}
	caller := model.Caller{Kind: model.ActorOwner, Subject: token.Subject(), TenantID: claimText(tenant), Expires: model.TimeOf(expiry)}
	role, hasRole := token.Get(roleClaim)
	var name any
	if project, isVisitor := token.Get(visitorClaim); isVisitor {
		caller.Kind, caller.ProjectID = model.ActorVisitor, model.ParseID(claimText(project))
		name, _ = token.Get(contactNameClaim)
	} else if caller.Agent = claimText(role) == agentRole; hasRole {
		name, _ = token.Get(nameClaim)
	}
	caller.Name, caller.Issued = claimText(name), issuedAt(token)
	switch problem := model.FailureOf(caller.Validate()); {
	case hasRole && claimText(role) != agentRole && claimText(role) != ownerRole:
		return model.Caller{}, badToken(`its parleyRole is neither "agent" nor "owner"`)
	case caller.TenantID == "" && tenant != nil && tenant != "":
		return model.Caller{}, badToken("its tenant's claim is not one string or number")
	case problem != nil:
		return model.Caller{}, badToken("its " + problem.Fields[0].Field + " " + problem.Fields[0].Message)
	case expiry.Unix() <= 0: // which the library lets through
		return model.Caller{}, badToken("it has no exp")
	case !expiry.After(time.Now()):
		return model.Caller{}, errExpired
	default:
		return caller, nil
	}
}

// issuedAt is 0 for a token with no iat.
func issuedAt(token jwt.Token) model.Time {
	if token.IssuedAt().Unix() <= 0 {
		return 0
	}
	claim, _ := token.Get(microsClaim)
	micros := time.Duration(model.ParseID(claimText(claim))%1e6) * time.Microsecond
	return model.TimeOf(token.IssuedAt().Truncate(time.Second).Add(micros))
}

// claimAt finds a claim by its name or else by a dotted path, and takes a list of one for its item.
// It returns nil for a claim that is missing, null or an empty list.
func claimAt(claims map[string]any, path string) any {
	if claim, ok := claims[path]; ok {
		list, isList := claim.([]any)
		switch {
		case isList && len(list) == 0:
			return nil
		case isList && len(list) == 1:
			return list[0]
		default:
			return claim
		}
	}
	// A step may hold dots itself, as a URL does, so each dot is tried, from the last.
	for dot := strings.LastIndexByte(path, '.'); dot >= 0; dot = strings.LastIndexByte(path[:dot], '.') {
		if inner, ok := claims[path[:dot]].(map[string]any); ok {
			return claimAt(inner, path[dot+1:])
		}
	}
	return nil
}

// claimText returns a string or a number as text, so that 42, 42.0 and "42" are one tenant.
func claimText(claim any) string {
	switch claim := claim.(type) {
	case string:
		return claim
	case json.Number:
		return strings.TrimSuffix(claim.String(), ".0")
	default:
		return ""
	}
}
