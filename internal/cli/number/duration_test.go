package number

import (
	"testing"
	"time"
)

func TestWindowFlag(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"90s": 90 * time.Second, "24h": day, "7d": 7 * day, "1.5d": 36 * time.Hour, "2d12h": 60 * time.Hour, "10m": 10 * time.Minute, "250ms": time.Second / 4,
		"": 0, "90": 0, "0": 0, "0d": 0, "-1h": 0, "-1d": 0, "2d-1h": 0, "d": 0, "1w": 0, "1day": 0,
	} {
		var f, again DurationFlag
		if err := f.Set(text); time.Duration(f) != want || (err == nil) != (want != 0) {
			t.Errorf("%q: got %v, %v, want %v", text, time.Duration(f), err, want)
		} else if err == nil && (again.Set(f.String()) != nil || again != f) {
			t.Errorf("%q is shown as %q, which does not read back", text, f.String())
		}
	}
}
