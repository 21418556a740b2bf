package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
)

// commas writes n as 1,234,567.
func commas(n uint64) string {
	s := strconv.FormatUint(n, 10)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// plural writes "1 key" or "2,000 keys".
func plural(n uint64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return commas(n) + " " + noun
}

func threeDigits(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return x
}

// rounded writes x, which is not negative, to three digits and with no exponent.
func rounded(x float64) string {
	if x < 1000 {
		return strconv.FormatFloat(threeDigits(x), 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', 0, 64)
}

func humanBytes(n uint64) string {
	return scaled(n, 1024, "B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")
}

// humanSize writes a file's size in both kinds of unit.
func humanSize(n uint64) string {
	return fmt.Sprintf("%s (%s, %s)", humanBytes(n), scaled(n, 1000, "B", "kB", "MB", "GB", "TB", "PB", "EB"), plural(n, "byte"))
}

func scaled(n uint64, step float64, units ...string) string {
	x := float64(n)
	for x >= step-0.5 {
		x, units = x/step, units[1:]
	}
	return rounded(x) + " " + units[0]
}

// percent writes part as a share of whole. Only all and nothing are 100% and 0%.
func percent(part, whole uint64) string {
	switch p := 100 * float64(part) / float64(whole); {
	case part == 0:
		return "0%"
	case p < 0.001:
		return "under 0.001%"
	case p > 99.9 && part < whole:
		return "over 99.9%"
	default:
		return rounded(p) + "%"
	}
}

// humanRate writes a false-positive rate as "0.1% (1 in 1,000)".
func humanRate(p float64) string {
	switch {
	case p == 0:
		return "0"
	case p < 1e-12:
		return fmt.Sprintf("%.3g", p)
	case p < 1e-5:
		return fmt.Sprintf("%.3g (1 in %s)", p, commas(uint64(math.Round(threeDigits(1/p)))))
	case p > 0.2:
		return rounded(100*p) + "%"
	}
	return fmt.Sprintf("%s%% (1 in %s)", rounded(100*p), commas(uint64(math.Round(threeDigits(1/p)))))
}

// A table is named facts for a person to read.
type table struct{ text strings.Builder }

func (t *table) row(name, format string, args ...any) {
	fmt.Fprintf(&t.text, "%s\t%s\n", name, fmt.Sprintf(format, args...))
}

func (t *table) print() error {
	w := tabwriter.NewWriter(stdout{}, 0, 0, 2, ' ', 0)
	if _, err := w.Write([]byte(t.text.String())); err != nil {
		return err
	}
	return w.Flush()
}
