package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"regexp"
	"strings"
	"time"

	"parley/internal/auth"
	"parley/internal/demo"
	"parley/internal/server"
	"parley/model"
	"parley/store"
)

type serveCommand struct {
	Listen string `default:"127.0.0.1:8080" help:"The address to serve on."`
	databaseFlag
	secretFlag
	Demo             bool          `help:"Add a sample project, once, print links to a page with its widget and to its inbox, and answer its questions with a scripted assistant."`
	DatabaseDirect   string        `placeholder:"URL" help:"The same PostgreSQL with no pooler in front, for LISTEN."`
	DatabaseReplica  []string      `placeholder:"URL" sep:"none" help:"A PostgreSQL standby to read lists, messages and searches from. May be repeated."`
	StatementTimeout time.Duration `default:"10s" help:"How long one SQL statement may run. 0 is no limit."`
	MetricsListen    string        `placeholder:"ADDRESS" help:"Serve Prometheus metrics here, at /metrics."`
	LogLevel         slog.Level    `default:"info" help:"debug, info, warn or error. Requests are logged at info."`
	server.Config
}

var demoOwner = model.Caller{Kind: model.ActorOwner, Subject: "admin", TenantID: "default"}

func (c *serveCommand) Run(ctx context.Context) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", c.Listen)
	if err != nil {
		return fmt.Errorf("cannot use --listen %s: %w. Give a free address, such as --listen 127.0.0.1:8081", c.Listen, err)
	}
	defer listener.Close()
	var metrics net.Listener
	if c.MetricsListen != "" {
		if metrics, err = new(net.ListenConfig).Listen(ctx, "tcp", c.MetricsListen); err != nil {
			return fmt.Errorf("cannot use --metrics-listen %s: %w. Give a free address, such as --metrics-listen 127.0.0.1:9091", c.MetricsListen, err)
		}
		defer metrics.Close()
		fmt.Printf("Metrics are at %s/metrics\n", baseURL(metrics.Addr()))
	}
	database := store.Config{Database: c.Database, Direct: c.DatabaseDirect, Replicas: new(splitURLs(c.DatabaseReplica)), StatementTimeout: max(c.StatementTimeout, 0)}
	return withStore(ctx, database, func(s *store.Store) error {
		tokens, err := c.tokens(ctx, s)
		if err != nil {
			return err
		}
		if c.Demo {
			if c.DemoProject, err = demo.Seed(ctx, s, demoOwner); err == nil {
				err = demo.AllowPage(ctx, s, c.DemoProject, baseURL(listener.Addr()))
			}
			if err != nil {
				return fmt.Errorf("cannot add the sample project: %w", err)
			}
		}
		parley, err := server.New(c.Config, s, tokens, slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: c.LogLevel}))
		if err != nil {
			return err
		}
		if err := c.greet(tokens, baseURL(listener.Addr())); err != nil {
			return err
		}
		return parley.Serve(ctx, listener, metrics)
	})
}

var nextURL = regexp.MustCompile(`[,\s]+(postgres(?:ql)?://)`)

// splitURLs cuts lists of URLs only where the next URL begins, as a URL may itself hold commas.
func splitURLs(lists []string) (urls []string) {
	for _, list := range lists {
		for url := range strings.SplitSeq(nextURL.ReplaceAllString(list, "\x00$1"), "\x00") {
			if url = strings.TrimSpace(url); url != "" {
				urls = append(urls, url)
			}
		}
	}
	return urls
}

// greet tells a person how to get in.
func (c *serveCommand) greet(tokens *auth.Tokens, base string) error {
	if !c.Demo {
		fmt.Printf("Parley is listening on %[1]s\n\nPlayground: %[1]s/playground\nInbox:      %[1]s/inbox\n"+
			"Token:      run `parley token` with the same --database or --jwt-secret\n", base)
		return nil
	}
	token, err := tokens.Sign(demoOwner, time.Now().Add(24*time.Hour))
	if err != nil {
		return err
	}
	fmt.Printf(`Parley is listening on %[1]s

Widget:     %[1]s/demo
Inbox:      %[1]s/inbox#token=%[2]s
Playground: %[1]s/playground#token=%[2]s
Token:      %[2]s

curl -H 'Authorization: Bearer %[2]s' '%[1]s/api/v1/projects/%[3]d/conversations'

`, base, token, c.DemoProject)
	return nil
}

// baseURL is an address at which this machine reaches the listener.
func baseURL(addr net.Addr) string {
	if tcp, ok := addr.(*net.TCPAddr); ok && tcp.IP.IsUnspecified() {
		return fmt.Sprintf("http://127.0.0.1:%d", tcp.Port)
	}
	return "http://" + addr.String()
}
