package harness

import (
	"bufio"
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/coder/websocket"
)

// Stream is a subscription, which stands by the time it is returned.
type Stream struct {
	// Read returns the next response, or an error if the stream has ended without one.
	Read  func() (Answer, error)
	Close func()
}

// Next returns the next event, which must come.
func (s Stream) Next() Answer { return Must(s.Read()).At("data.events") }

// Ending returns the code of the error that must come next.
func (s Stream) Ending() string { return Must(s.Read()).Text("errors.0.extensions.code") }

// Transports subscribe with these arguments to these fields of events.
var Transports = map[string]func(c Client, arguments, fields string) Stream{"sse": Client.OverSSE, "websocket": Client.OverWebSocket}

func subscription(arguments, fields string) string {
	return Operation("subscription { events(" + arguments + ") { " + fields + " } }")
}

func (c Client) streamContext() (context.Context, func()) {
	return context.WithTimeout(c.T.Context(), 3*time.Minute)
}

// OverSSE subscribes by Server-Sent Events.
func (c Client) OverSSE(arguments, fields string) Stream {
	return c.overSSE(subscription(arguments, fields))
}

func (c Client) overSSE(operation string) Stream {
	ctx, cancel := c.streamContext()
	request := Must(http.NewRequestWithContext(ctx, http.MethodPost, c.URL+"/graphql", strings.NewReader(operation)))
	request.Header = c.With("Accept", "text/event-stream").With("Content-Type", "application/json").Header
	lines := bufio.NewReader(Must(transport.Transport.RoundTrip(request)).Body) //nolint:bodyclose // cancel does
	return Stream{Close: cancel, Read: func() (Answer, error) {
		for {
			line, err := lines.ReadString('\n')
			if data, ok := strings.CutPrefix(line, "data: "); (ok && err == nil) || strings.HasPrefix(line, "{") {
				return Parsed(c.T, data), nil
			} else if err != nil {
				return Answer{}, err
			}
		}
	}}
}

// Socket is a WebSocket that speaks graphql-transport-ws by hand.
type Socket struct {
	conn *websocket.Conn
	ctx  context.Context
	c    Client
}

// Dial opens a WebSocket and sends its first message.
func (c Client) Dial() (Socket, error) {
	s, err := c.Open()
	if err == nil {
		s.Init()
	}
	return s, err
}

// Open opens a WebSocket. Of the client's headers only Origin is sent.
func (c Client) Open() (Socket, error) {
	ctx, cancel := c.streamContext()
	c.T.Cleanup(cancel)
	conn, _, err := websocket.Dial(ctx, c.URL+"/graphql", &websocket.DialOptions{ //nolint:bodyclose // Dial does
		HTTPClient: &http.Client{Transport: transport.Transport}, Subprotocols: []string{"graphql-transport-ws"},
		HTTPHeader: http.Header{"Origin": c.Header.Values("Origin")},
	})
	if err != nil {
		return Socket{}, err
	}
	conn.SetReadLimit(-1)
	s := Socket{conn, ctx, c}
	context.AfterFunc(ctx, s.Close)
	return s, nil
}

// Init sends the client's credential.
func (s Socket) Init() {
	header := s.c.Header
	s.Send(JSON(Vars{"type": "connection_init", "payload": Vars{"Authorization": header.Get("Authorization"), "x-api-key": header.Get("X-Api-Key")}}))
}

// Send sends one message.
func (s Socket) Send(message string) {
	Check(s.conn.Write(s.ctx, websocket.MessageText, []byte(message)))
}

// Read returns the next message.
func (s Socket) Read() (Answer, error) {
	_, text, err := s.conn.Read(s.ctx)
	return Parsed(s.c.T, string(text)), err
}

// CloseCode reads until the server closes, and returns its code.
func (s Socket) CloseCode() int {
	for {
		if _, err := s.Read(); err != nil {
			return int(websocket.CloseStatus(err))
		}
	}
}

// Close cuts the connection without a word.
func (s Socket) Close() { _ = s.conn.CloseNow() }

// OverWebSocket subscribes by a WebSocket of its own.
func (c Client) OverWebSocket(arguments, fields string) Stream {
	return c.overWebSocket(subscription(arguments, fields))
}

func (c Client) overWebSocket(operation string) Stream {
	s := Must(c.Dial())
	Must(s.Read()).Is(`{"type":"connection_ack"}`)
	s.Send(`{"type":"subscribe","id":"1","payload":` + operation + `}`)
	s.Send(`{"type":"subscribe","id":"next","payload":{"query":"{"}}`) // a connection's operations are taken in order
	var early []Answer
	for message := Must(s.Read()); message.Text("id") != "next"; message = Must(s.Read()) {
		early = append(early, message)
	}
	return Stream{Close: s.Close, Read: func() (message Answer, err error) {
		if len(early) > 0 {
			message, early = early[0], early[1:]
		} else if message, err = s.Read(); err != nil {
			return Answer{}, err
		}
		if message.Text("type") == "error" {
			return Parsed(c.T, fmt.Sprintf(`{"errors":%s}`, message.At("payload").Body)), nil
		}
		return message.At("payload"), nil
	}}
}
