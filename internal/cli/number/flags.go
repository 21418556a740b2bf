package number

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// A CountFlag is a whole number, typed as 10000000, 10M or 1e7.
type CountFlag struct {
	N           uint64
	Least, Most uint64 // a Most of 0 sets no limit
}

// Type implements pflag.Value.
func (f *CountFlag) Type() string   { return "N" }
func (f *CountFlag) String() string { return strconv.FormatUint(f.N, 10) }

// Set implements pflag.Value.
func (f *CountFlag) Set(text string) error {
	n, ok := ParseScaled(text)
	switch {
	case !ok || !n.IsInt():
		return errors.New("not a whole number; write it like 10000000, 10M or 1e7")
	case n.Sign() < 0 || n.Num().IsUint64() && n.Num().Uint64() < f.Least:
		return fmt.Errorf("must be at least %d", f.Least)
	case !n.Num().IsUint64():
		return errors.New("too large for 64 bits")
	case f.Most != 0 && n.Num().Uint64() > f.Most:
		return fmt.Errorf("must be at most %d", f.Most)
	}
	f.N = n.Num().Uint64()
	return nil
}

// A SizeFlag is a number of bytes, typed as 64MiB or 4GB.
type SizeFlag uint64

// Type implements pflag.Value.
func (f *SizeFlag) Type() string { return "SIZE" }

func (f *SizeFlag) String() string {
	if *f == 0 {
		return "0"
	}
	return Bytes(uint64(*f))
}

// Set implements pflag.Value.
func (f *SizeFlag) Set(text string) error {
	n, ok := ParseScaled(strings.TrimSuffix(strings.ToLower(text), "b"))
	if !ok {
		return errors.New("not a size; write it like 64MiB or 4GB")
	}
	whole := new(big.Int).Quo(n.Num(), n.Denom())
	switch {
	case whole.Sign() <= 0:
		return errors.New("must be at least 1 byte")
	case !whole.IsInt64():
		return errors.New("too large for 64 bits")
	}
	*f = SizeFlag(whole.Uint64())
	return nil
}

// A RateFlag is a probability, typed as 0.001, 1e-3 or 0.1%.
type RateFlag float64

// Type implements pflag.Value.
func (f *RateFlag) Type() string   { return "P" }
func (f *RateFlag) String() string { return strconv.FormatFloat(float64(*f), 'g', -1, 64) }

// Set implements pflag.Value.
func (f *RateFlag) Set(text string) error {
	digits, percent := strings.CutSuffix(text, "%")
	r, ok := parseDecimal(digits)
	if !ok {
		return errors.New("not a rate; write it like 0.001, 1e-3 or 0.1%")
	}
	if percent { // Divide exactly, so that 0.07% and 0.0007 give the same file.
		r.Quo(r, big.NewRat(100, 1))
	}
	p, _ := r.Float64()
	if p <= 0 || p >= 1 {
		return errors.New("a rate must be above 0 and below 1, like 0.001 or 0.1%")
	}
	*f = RateFlag(p)
	return nil
}

// ParseScaled reads a decimal that may end in k, M, G, T, P (powers of 1000) or
// Ki, Mi, Gi, Ti, Pi (powers of 1024), in either case.
func ParseScaled(text string) (*big.Rat, bool) {
	text = strings.ToLower(text)
	scale := 1.0
	for i, prefix := range []string{"k", "m", "g", "t", "p"} {
		if digits, ok := strings.CutSuffix(text, prefix+"i"); ok {
			text, scale = digits, math.Ldexp(1, 10*(i+1))
			break
		}
		if digits, ok := strings.CutSuffix(text, prefix); ok {
			text, scale = digits, math.Pow10(3*(i+1))
			break
		}
	}
	n, ok := parseDecimal(text)
	if !ok {
		return nil, false
	}
	return n.Mul(n, big.NewRat(int64(scale), 1)), true
}

// parseDecimal parses a decimal number exactly. It rejects the fractions and other bases that big.Rat would accept.
func parseDecimal(text string) (*big.Rat, bool) {
	text = strings.TrimSpace(text)
	if strings.Trim(text, "0123456789_.eE+-") != "" {
		return nil, false
	}
	return new(big.Rat).SetString(text)
}
