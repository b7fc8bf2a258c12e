package runtime

import "testing"

func TestRequestsThatComeAloneSeldomStop(t *testing.T) {
	t.Parallel()
	var point gatheringPoint
	for range 3 * arrivalsPerQuietStop {
		point.pass()
	}
	if stops := point.lonelyStops.Load(); stops != lonelyStopsWhenQuiet+3 {
		t.Errorf("%d requests stopped", stops)
	}
}
