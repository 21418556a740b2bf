// Package number reads and writes counts, sizes, rates and lengths of time as people type them.
package number

import (
	"fmt"
	"math"
	"strconv"
)

// Commas writes n as 1,234,567.
func Commas(n uint64) string {
	s := strconv.FormatUint(n, 10)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// Plural writes "1 key" or "2,000 keys".
func Plural(n uint64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Commas(n) + " " + noun
}

func threeDigits(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return x
}

// Rounded writes x, which is not negative, to three digits and with no exponent.
func Rounded(x float64) string {
	if x < 1000 {
		return strconv.FormatFloat(threeDigits(x), 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', 0, 64)
}

// Bytes writes a size as "1.5 MiB".
func Bytes(n uint64) string {
	return scaled(n, 1024, "B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")
}

// Size writes a file's size in binary units, in decimal units, and in bytes.
func Size(n uint64) string {
	return fmt.Sprintf("%s (%s, %s)", Bytes(n), scaled(n, 1000, "B", "kB", "MB", "GB", "TB", "PB", "EB"), Plural(n, "byte"))
}

func scaled(n uint64, step float64, units ...string) string {
	x := float64(n)
	for x >= step-0.5 {
		x, units = x/step, units[1:]
	}
	return Rounded(x) + " " + units[0]
}

// Percent writes part as a percentage of whole. It never rounds to 0% or 100%.
func Percent(part, whole uint64) string {
	switch p := 100 * float64(part) / float64(whole); {
	case part == 0:
		return "0%"
	case p < 0.001:
		return "under 0.001%"
	case p > 99.9 && part < whole:
		return "over 99.9%"
	default:
		return Rounded(p) + "%"
	}
}

// Rate writes a false-positive rate as "0.1% (1 in 1,000)".
func Rate(p float64) string {
	switch {
	case p == 0:
		return "0"
	case p < 1e-12:
		return fmt.Sprintf("%.3g", p)
	case p < 1e-5:
		return fmt.Sprintf("%.3g (1 in %s)", p, Commas(uint64(math.Round(threeDigits(1/p)))))
	case p > 0.2:
		return Rounded(100*p) + "%"
	}
	return fmt.Sprintf("%s%% (1 in %s)", Rounded(100*p), Commas(uint64(math.Round(threeDigits(1/p)))))
}
