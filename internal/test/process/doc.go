// Package process tests what only real processes can show: kills, restarts, signals, and several
// servers on one database.
package process
