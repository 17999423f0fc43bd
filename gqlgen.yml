# Run `go generate ./...` after changing this file or the schema. Resolvers are written by hand.
schema: [schema.graphqls]
exec:
  filename: graph/generated/generated.go
  package: generated
# Every type binds to package model, so no model is generated.
model:
  filename: graph/generated/models.go
  package: generated
autobind: [parley/model]
omit_root_models: true
omit_complexity: true
omit_gqlgen_version_in_file_notice: true
skip_mod_tidy: true
skip_validation: true

models:
  ID: { model: parley/graph/scalar.ID }
  String: { model: parley/graph/scalar.String }
  Int: { model: github.com/99designs/gqlgen/graphql.Int }
  DateTime: { model: parley/graph/scalar.DateTime }
  JSON: { model: parley/graph/scalar.JSON }
  UUID: { model: parley/graph/scalar.UUID }

  ParticipantInput: { model: parley/model.Participant }
  Actor:
    fields:
      subject: { resolver: true }
  Event:
    fields:
      conversation: { resolver: true }
      message: { resolver: true }
      changes: { resolver: true }
      changedMessage: { resolver: true }
  Project:
    fields:
      widgetTitle: { resolver: true }
      widgetGreeting: { resolver: true }
  Conversation:
    fields:
      metadata: { resolver: true }
      privateKeys: { resolver: true }
      assignee: { resolver: true }
      labels: { resolver: true }
      priority: { resolver: true }
      snoozedUntil: { resolver: true }
  Message:
    fields:
      privateKeys: { fieldName: PrivateKeyList }
      attachments: { fieldName: AttachmentList }
  ReopenConversationInput: &ref { model: parley/model.ConversationRef }
  DeleteConversationInput: *ref
  StopReplyInput: *ref
  FailReplyInput: { model: parley/model.ReplyRef }
  MarkReadInput: &message { model: parley/model.MessageRef }
  RedactMessageInput: *message
  DeleteWebhookInput: { model: parley/model.WebhookRef }

  CreateProjectResult: &result { model: parley/model.Result }
  StartConversationResult: *result
  SendMessageResult: *result
  CloseConversationResult: *result
  CreateApiKeyResult: *result
  RevokeApiKeyResult: *result
  CreateVisitorTokenResult: *result
  CreateGuestTokenResult: *result
  RotatePublishableKeyResult: *result
  CreateWebhookResult: *result
  UpdateWebhookResult: *result
  RotateWebhookSecretResult: *result
  DeleteWebhookResult: *result
  RedeliverResult: *result
  UpdateProjectResult: *result
  DeleteProjectResult: *result
  UpdateConversationResult: *result
  ReopenConversationResult: *result
  DeleteConversationResult: *result
  StartReplyResult: *result
  AppendReplyResult: *result
  FinishReplyResult: *result
  FailReplyResult: *result
  StopReplyResult: *result
  HandOverResult: *result
  RetractMessagesResult: *result
  MarkReadResult: *result
  RateMessageResult: *result
  RateConversationResult: *result
  RedactMessageResult: *result
  MergeContactResult: *result
  DeleteContactResult: *result

  CreateProjectSuccess: &project { model: parley/model.ProjectSuccess }
  UpdateProjectSuccess: *project
  RotatePublishableKeySuccess: *project
  StartConversationSuccess: &conversation { model: parley/model.ConversationSuccess }
  CloseConversationSuccess: *conversation
  UpdateConversationSuccess: *conversation
  ReopenConversationSuccess: *conversation
  HandOverSuccess: *conversation
  RetractMessagesSuccess: *conversation
  MarkReadSuccess: *conversation
  RateConversationSuccess: *conversation
  RateMessageSuccess: &changed { model: parley/model.ChangedMessageSuccess }
  RedactMessageSuccess: *changed
  MergeContactSuccess: &contact { model: parley/model.ContactSuccess }
  DeleteContactSuccess: *contact
  StartReplySuccess: &reply { model: parley/model.ReplySuccess }
  AppendReplySuccess: *reply
  FinishReplySuccess: *reply
  FailReplySuccess: *reply
  StopReplySuccess: *reply
  SendMessageSuccess: { model: parley/model.MessageSuccess }
  CreateApiKeySuccess: &key { model: parley/model.APIKeySuccess }
  RevokeApiKeySuccess: *key
  CreateWebhookSuccess: &webhook { model: parley/model.WebhookSuccess }
  UpdateWebhookSuccess: *webhook
  RotateWebhookSecretSuccess: *webhook
