// Package model holds Parley's types, limits, validation, access rules and typed errors.
// The GraphQL schema and the database both bind to these types.
package model
