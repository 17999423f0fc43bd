package main

import "os"

// ballast is never written, so it takes no memory, but the collector counts it as live.
var ballast []byte

// relaxGC gives the heap a fixed amount of headroom. Parley keeps little, so by default the collector would run
// every few requests; a higher GOGC would help too, but multiply the heap of a server with many subscribers.
// An operator's own setting wins.
func relaxGC() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" && ballast == nil {
		ballast = make([]byte, 24<<20)
	}
}
