package main

import "testing"

func TestOnlyASmallHeapIsCollectedLater(t *testing.T) {
	t.Parallel()
	for megabytes, want := range map[uint64]int{0: 300, 4: 300, 8: 250, 10: 175, 14: 100, 28: 100, 5000: 100} {
		if got := gcPercentFor(megabytes << 20); got != want {
			t.Errorf("with %d MiB in use the setting is %d, want %d", megabytes, got, want)
		}
	}
}
