package generated

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
)

func TestAPanicCostsOnlyItsElement(t *testing.T) {
	ctx := graphql.WithResponseContext(t.Context(), graphql.DefaultErrorPresenter, func(_ context.Context, cause any) error { return fmt.Errorf("%v", cause) })
	var list strings.Builder
	marshalInOrder(ctx, 3, func(_ context.Context, i int) graphql.Marshaler {
		if i == 1 {
			panic("broken")
		}
		return graphql.MarshalInt(i)
	}).MarshalGQL(&list)
	errs := graphql.GetErrors(ctx)
	if list.String() != "[0,null,2]" || len(errs) != 1 || errs[0].Path.String() != "[1]" || errs[0].Message != "broken" {
		t.Errorf("got %s with the errors %v", &list, errs)
	}
}
