package graph

import (
	"context"
	"net/http"

	"parley/model"
)

func (r projectResolver) Contacts(ctx context.Context, project *model.Project, after *string, size *int) (*model.ContactConnection, error) {
	paging, err := model.NewContactPaging(after, size)
	if err != nil {
		return nil, err
	}
	return load(ctx, project, field[model.Paging]{"contacts", paging}, with(r.store.Contacts, paging))
}

func (r projectResolver) Contact(ctx context.Context, project *model.Project, id string) (*model.Contact, error) {
	return load(ctx, project, field[string]{"contact", id}, with(r.store.ContactIn, id))
}

func (r mutationResolver) DeleteContact(ctx context.Context, in model.DeleteContactInput) (model.Result, error) {
	finished, err := r.store.DeleteContact(ctx, callerOf(ctx), in)
	return outcome(&model.ContactSuccess{ContactID: in.ContactID, Finished: finished}, err)
}

func (r mutationResolver) MergeContact(ctx context.Context, in model.MergeContactInput) (model.Result, error) {
	visitor, err := r.holderOf(ctx, in.VisitorToken)
	if failure := model.FailureOf(err); failure != nil && failure.RetryAfter > 0 { // any other leaves no visitor, which the store refuses
		return nil, err
	}
	finished, err := r.store.MergeContact(ctx, callerOf(ctx), visitor, in)
	return outcome(&model.ContactSuccess{ContactID: in.Into.ExternalID, Finished: finished}, err)
}

// holderOf reads a token that is not the request's own. A Gate that cannot do so is asked to admit it.
func (r *Resolver) holderOf(ctx context.Context, token string) (model.Caller, error) {
	if gate, ok := r.gate.(interface {
		Holder(ctx context.Context, token string) (model.Caller, error)
	}); ok {
		return gate.Holder(ctx, token)
	}
	return r.gate.Admit((&http.Request{Header: http.Header{"Authorization": {"Bearer " + token}}}).WithContext(ctx))
}
