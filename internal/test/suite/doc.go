// Package suite tests Parley through HTTP, against a real server and a real database.
package suite
