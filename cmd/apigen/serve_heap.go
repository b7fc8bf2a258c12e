package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// minimumHeapGoal is the size that a server's heap may reach before its garbage is collected, however little of it is in use.
// Go's own goal is twice what is in use, so a busy server with a small heap would collect many times a second.
const minimumHeapGoal = 28 << 20

const defaultGCPercent = 100

// keepMinimumHeapGoal has the collector keep to minimumHeapGoal for the rest of the process, unless the operator has set GOGC.
var keepMinimumHeapGoal = sync.OnceFunc(func() {
	if os.Getenv("GOGC") == "" {
		adjustAfterNextCollection(defaultGCPercent)
	}
})

func adjustAfterNextCollection(currentPercent int) {
	garbage := new(*byte) // an object without pointers might share its place with one that is in use
	runtime.AddCleanup(garbage, func(struct{}) {
		inUse := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(inUse)
		percent := gcPercentFor(inUse[0].Value.Uint64())
		if percent != currentPercent {
			debug.SetGCPercent(percent)
		}
		adjustAfterNextCollection(percent)
	}, struct{}{})
}

// gcPercentFor goes in steps, because each change of the setting stops the program for a moment.
func gcPercentFor(bytesInUse uint64) int {
	const step, most = 25, 300
	toReachGoal := int(100*minimumHeapGoal/float64(max(bytesInUse, minimumHeapGoal/10))) - 100
	return min(max(toReachGoal/step*step, defaultGCPercent), most)
}
