package suite

import (
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"

	. "parley/internal/test/harness"
)

var openAPI = sync.OnceValues(func() (*openapi3.T, routers.Router) {
	openapi3.DefineStringFormatValidator("uuid", openapi3.NewRegexpFormatValidator(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`))
	doc := Must(openapi3.NewLoader().LoadFromData([]byte(readFile("rest/openapi.json"))))
	return doc, Must(gorillamux.NewRouter(doc))
})

// conformsToOpenAPI checks every REST answer that a test gets.
func conformsToOpenAPI(t testing.TB) func(*http.Request, Answer) {
	_, router := openAPI()
	return func(request *http.Request, answer Answer) {
		if !strings.HasPrefix(request.URL.Path, "/api/v1") || request.Method == http.MethodOptions {
			return
		}
		route, params, err := router.FindRoute(request)
		if err == nil {
			err = openapi3filter.ValidateResponse(request.Context(), &openapi3filter.ResponseValidationInput{
				RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, PathParams: params, Route: route},
				Status:                 answer.Status,
				Header:                 answer.Header,
				Body:                   io.NopCloser(strings.NewReader(answer.Body)),
				Options:                &openapi3filter.Options{IncludeResponseStatus: true},
			})
		} else if answer.Status == 404 || answer.Status == 405 {
			return
		}
		if err != nil {
			t.Errorf("%s %s does not fit the OpenAPI document: %v", request.Method, request.URL.Path, err)
		}
	}
}

func TestOpenAPIDocumentIsValidAndServed(t *testing.T) {
	p := start(t)
	doc, _ := openAPI()
	Check(doc.Validate(t.Context()))
	p.nobody.Do("GET", "/api/v1/openapi.json", "").Under(200).Is(readFile("rest/openapi.json"))
}
