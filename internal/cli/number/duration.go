package number

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
)

const day = 24 * time.Hour

// A DurationFlag is a length of time, typed as 90s, 24h, 7d or 1d12h.
type DurationFlag time.Duration

// Type implements pflag.Value.
func (f *DurationFlag) Type() string { return "TIME" }

func (f *DurationFlag) String() string {
	if *f == 0 {
		return "0"
	}
	return Duration(time.Duration(*f))
}

// Value returns the length of time, which is 0 if the flag was not given.
func (f *DurationFlag) Value() time.Duration { return time.Duration(*f) }

// Set implements pflag.Value.
func (f *DurationFlag) Set(text string) error {
	days, rest, found := strings.Cut(text, "d")
	if !found {
		days, rest = "0", text
	} else if rest == "" {
		rest = "0"
	}
	total, ok := parseDecimal(days)
	d, err := time.ParseDuration(rest)
	if !ok || err != nil || d < 0 || total.Sign() < 0 {
		return errors.New("not a length of time; write it with a unit, like 90s, 24h or 7d")
	}
	total.Mul(total, big.NewRat(int64(day), 1)).Add(total, big.NewRat(int64(d), 1))
	switch n := new(big.Int).Quo(total.Num(), total.Denom()); {
	case n.Sign() == 0:
		return errors.New("must be above 0")
	case n.IsInt64():
		*f = DurationFlag(n.Int64())
	default:
		*f = math.MaxInt64 // The library reports the actual limit.
	}
	return nil
}

// A TTLFlag is a DurationFlag that may also be "forever".
type TTLFlag struct{ DurationFlag }

// Set implements pflag.Value.
func (f *TTLFlag) Set(text string) error {
	if text == "forever" {
		f.DurationFlag = math.MaxInt64
	} else if err := f.DurationFlag.Set(text); err != nil {
		return fmt.Errorf("%w, or give forever", err)
	}
	return nil
}

// Duration formats d in the syntax that DurationFlag accepts, without trailing units that are zero.
func Duration(d time.Duration) string {
	if d == math.MaxInt64 {
		return "forever"
	}
	days := ""
	if d >= 2*day {
		if days, d = strconv.FormatInt(int64(d/day), 10)+"d", d%day; d == 0 {
			return days
		}
	}
	text := d.String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return days + text
}
