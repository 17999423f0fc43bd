package model

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"
)

// MaxWidgetOrigins is the most widget origins of one project.
const MaxWidgetOrigins = 20

const (
	maxGreetingChars = 2000
	// publishablePrefix differs from that of an API key, so that secret scanners pass over it.
	publishablePrefix = "pk_"
)

// WidgetSettings say which sites may show a project's chat, and how it greets. nil is not set.
type WidgetSettings struct {
	WidgetOrigins  *[]string
	WidgetTitle    *string
	WidgetGreeting *string
}

func (p *Problems) widget(in WidgetSettings) {
	p.label("widgetTitle", in.WidgetTitle)
	p.text("widgetGreeting", valueOr(in.WidgetGreeting, ""), maxGreetingChars)
	origins := valueOr(in.WidgetOrigins, nil)
	if len(origins) > MaxWidgetOrigins {
		p.Add("widgetOrigins", fmt.Sprintf("must have at most %d origins", MaxWidgetOrigins))
		return
	}
	for i, text := range origins {
		if _, ok := ParseOrigin(text); !ok || len(text) > maxLabelChars || strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
			p.Add(fmt.Sprintf("widgetOrigins[%d]", i), "must be a scheme and a host in ASCII, with no path and no *, such as https://shop.example")
		}
	}
}

var defaultPorts = map[string]string{"http": ":80", "https": ":443"}

// ParseOrigin spells a site's origin as a browser does, and reports whether the text is one.
func ParseOrigin(text string) (origin string, ok bool) {
	origin = strings.ToLower(strings.TrimSuffix(text, "/"))
	u, err := url.Parse(origin)
	if err != nil || u.Host == "" || strings.Contains(origin, "*") || origin != u.Scheme+"://"+u.Host {
		return "", false
	}
	return strings.TrimSuffix(origin, defaultPorts[u.Scheme]), true
}

// Widget is a project's WidgetSettings as they are stored. A project that has never had any has the zero Widget.
type Widget struct {
	ProjectID       int64
	PublishableKey  string
	Origins         JSON // a list, or "" for none
	Title, Greeting *string
}

// AfterScanRow counts the widget's text.
func (w *Widget) AfterScanRow(ctx context.Context) error {
	return spend(ctx, len(w.Origins)+lengths(w.Title, w.Greeting))
}

// Update applies valid settings. What is nil stays as it is.
func (w *Widget) Update(in WidgetSettings) {
	set(&w.Title, in.WidgetTitle)
	set(&w.Greeting, in.WidgetGreeting)
	if w.PublishableKey == "" {
		w.Rotate()
	}
	if in.WidgetOrigins == nil {
		return
	}
	var origins []string
	for _, text := range *in.WidgetOrigins {
		if origin, _ := ParseOrigin(text); !slices.Contains(origins, origin) {
			origins = append(origins, origin)
		}
	}
	if w.Origins = ""; len(origins) > 0 {
		w.Origins, _ = EncodeJSON(origins) // of strings
	}
}

// Rotate replaces the publishable key.
func (w *Widget) Rotate() { w.PublishableKey = publishablePrefix + rand.Text() }

// OriginList returns the widget's origins.
func (w *Widget) OriginList() []string { return w.Origins.keys() }

// With returns a project's settings together with those of its widget.
func (s ProjectSettings) With(w *Widget) *ProjectSettings {
	if s.WidgetSettings = (WidgetSettings{new(w.OriginList()), w.Title, w.Greeting}); w.Origins != "" {
		s.PublishableKey = &w.PublishableKey
	}
	return &s
}

// RotatePublishableKeyInput is the input of rotatePublishableKey.
type RotatePublishableKeyInput struct{ ProjectID int64 }
