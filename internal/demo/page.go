package demo

import (
	"context"
	_ "embed"
	"errors"
	"html/template"
	"net/http"
	"slices"
	"strings"

	"parley/model"
	"parley/store"
)

//go:embed page.html
var pageText string

var page = template.Must(template.New("").Parse(pageText))

// AllowPage puts the origins of the sample page first among the project's widget origins, if the project is still there.
// Earlier runs may have had other ports, so the oldest origins give way.
func AllowPage(ctx context.Context, s *store.Store, projectID int64, origin string) error {
	widget, err := widgetOf(ctx, s, projectID)
	if errors.Is(err, model.ErrProjectNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	own := []string{origin, strings.Replace(origin, "127.0.0.1", "localhost", 1)}
	origins := slices.Concat(own, slices.DeleteFunc(widget.OriginList(), func(listed string) bool { return slices.Contains(own, listed) }))
	in := model.UpdateProjectInput{ProjectID: projectID}
	in.WidgetOrigins = new(origins[:min(len(origins), model.MaxWidgetOrigins)])
	_, err = s.UpdateProject(ctx, model.System, in)
	return err
}

func widgetOf(ctx context.Context, s *store.Store, projectID int64) (*model.Widget, error) {
	project, err := s.Project(ctx, model.System, projectID)
	if err != nil {
		return nil, err
	}
	widgets, err := s.Widgets(ctx, model.System, []*model.Project{project})
	if err != nil {
		return nil, err
	}
	return widgets[0], nil
}

// Page is the handler of a sample site with the project's widget.
func Page(s *store.Store, projectID int64) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		widget, err := widgetOf(r.Context(), s, projectID)
		if err != nil {
			http.Error(w, "The sample project cannot be read. If it was deleted, start the demo on a new database.", http.StatusNotFound)
			return
		}
		_ = page.Execute(w, widget.PublishableKey) // fails only if the caller has left
	}
}
