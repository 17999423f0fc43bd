package harness

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"
)

// Vars is a JSON object: an operation's variables, an input or a body.
type Vars = map[string]any

// Client calls one server with one set of headers.
type Client struct {
	T      testing.TB
	URL    string
	Header http.Header
	// Inspect, if set, sees every exchange.
	Inspect func(*http.Request, Answer)
}

var transport = &http.Client{Timeout: time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: 256}}

// CloseIdleConnections ends the goroutines of the clients' shared connections.
func CloseIdleConnections() { transport.CloseIdleConnections() }

// With returns a client that also sends this header.
func (c Client) With(name, value string) Client {
	header := http.Header{}
	maps.Copy(header, c.Header)
	header.Set(name, value)
	c.Header = header
	return c
}

// As returns a client that sends this Bearer token.
func (c Client) As(token string) Client { return c.With("Authorization", "Bearer "+token) }

// For returns a client that reports to t.
func (c Client) For(t testing.TB) Client {
	c.T = t
	return c
}

// Try sends a request, and returns an error if no whole answer comes back.
func (c Client) Try(method, path, body string) (Answer, error) {
	request := Must(http.NewRequestWithContext(c.T.Context(), method, c.URL+path, strings.NewReader(body)))
	if body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	maps.Copy(request.Header, c.Header)
	return c.send(request)
}

func (c Client) send(request *http.Request) (Answer, error) {
	response, err := transport.Do(request)
	if err != nil {
		return Answer{t: c.T}, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	answer := Answer{t: c.T, Status: response.StatusCode, Header: response.Header, Body: string(text)}
	if err == nil && c.Inspect != nil {
		c.Inspect(request, answer)
	}
	return answer, err
}

// Do sends a request.
func (c Client) Do(method, path, body string) Answer { return Must(c.Try(method, path, body)) }

// GraphQL posts an operation, with variables if any are given.
func (c Client) GraphQL(query string, variables ...Vars) Answer {
	return c.Do(http.MethodPost, "/graphql", Operation(query, variables...))
}

// Operation is the body of a GraphQL request.
func Operation(query string, variables ...Vars) string {
	body := Vars{"query": query}
	if len(variables) > 0 {
		body["variables"] = variables[0]
	}
	return JSON(body)
}

// Mutation is the body of a request for one mutation. success selects from its success; a failure
// gives its type, its code and its fields.
func Mutation(name string, input Vars, success string) string {
	kind := strings.ToUpper(name[:1]) + name[1:]
	return Operation(fmt.Sprintf(`mutation($input: %[1]sInput!) { result: %[2]s(input: $input) {
		... on %[1]sSuccess { %[3]s } ... on UserError { __typename code } ... on ValidationError { fields { field } } } }`,
		kind, name, success), Vars{"input": input})
}

// Mutate runs one mutation, and returns its result alone unless there are errors.
func (c Client) Mutate(name string, input Vars, success string) Answer {
	answer := c.Do(http.MethodPost, "/graphql", Mutation(name, input, success))
	if answer.Has("errors") {
		return answer
	}
	return answer.At("data.result")
}
