package main

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// A countFlag is a whole number, typed as 10000000, 10M or 1e7.
type countFlag struct {
	n           uint64
	least, most uint64 // a most of 0 sets no limit
}

func (f *countFlag) Type() string   { return "N" }
func (f *countFlag) String() string { return strconv.FormatUint(f.n, 10) }

func (f *countFlag) Set(text string) error {
	n, ok := parseScaled(text)
	switch {
	case !ok || !n.IsInt():
		return errors.New("not a whole number; write it like 10000000, 10M or 1e7")
	case n.Sign() < 0 || n.Num().IsUint64() && n.Num().Uint64() < f.least:
		return fmt.Errorf("must be at least %d", f.least)
	case !n.Num().IsUint64():
		return errors.New("too large for 64 bits")
	case f.most != 0 && n.Num().Uint64() > f.most:
		return fmt.Errorf("must be at most %d", f.most)
	}
	f.n = n.Num().Uint64()
	return nil
}

// A sizeFlag is a number of bytes, typed as 64MiB or 4GB.
type sizeFlag uint64

func (f *sizeFlag) Type() string { return "SIZE" }

func (f *sizeFlag) String() string {
	if *f == 0 {
		return "0"
	}
	return humanBytes(uint64(*f))
}

func (f *sizeFlag) Set(text string) error {
	n, ok := parseScaled(strings.TrimSuffix(strings.ToLower(text), "b"))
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
	*f = sizeFlag(whole.Uint64())
	return nil
}

// A rateFlag is a probability, typed as 0.001, 1e-3 or 0.1%.
type rateFlag float64

func (f *rateFlag) Type() string   { return "P" }
func (f *rateFlag) String() string { return strconv.FormatFloat(float64(*f), 'g', -1, 64) }

func (f *rateFlag) Set(text string) error {
	digits, percent := strings.CutSuffix(text, "%")
	r, ok := parseDecimal(digits)
	if !ok {
		return errors.New("not a rate; write it like 0.001, 1e-3 or 0.1%")
	}
	if percent { // Exactly, so that 0.07% and 0.0007 give the same file.
		r.Quo(r, big.NewRat(100, 1))
	}
	p, _ := r.Float64()
	if p <= 0 || p >= 1 {
		return errors.New("a rate must be above 0 and below 1, like 0.001 or 0.1%")
	}
	*f = rateFlag(p)
	return nil
}

// parseScaled reads a decimal that may end in k, M, G, T, P (powers of 1000) or
// Ki, Mi, Gi, Ti, Pi (powers of 1024), in either case.
func parseScaled(text string) (*big.Rat, bool) {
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

// parseDecimal reads a decimal exactly. It leaves out the fractions and other
// bases that big.Rat would take.
func parseDecimal(text string) (*big.Rat, bool) {
	text = strings.TrimSpace(text)
	if strings.Trim(text, "0123456789_.eE+-") != "" {
		return nil, false
	}
	return new(big.Rat).SetString(text)
}

// named is a setting that has a name, such as a *format.Kind.
type named interface {
	fmt.Stringer
	encoding.TextUnmarshaler
}

// A textFlag sets a setting by its name.
type textFlag struct{ named }

func (f textFlag) Type() string          { return "NAME" }
func (f textFlag) Set(text string) error { return f.UnmarshalText([]byte(text)) }

// A choiceFlag is a textFlag that offers only the names which its command can use.
type choiceFlag struct {
	textFlag
	choices []string
}

func (f choiceFlag) Set(text string) error {
	if f.textFlag.Set(text) != nil {
		return fmt.Errorf("use one of %s", strings.Join(f.choices, ", "))
	}
	return nil
}

// A wordFlag is text that is not empty, as an unset shell variable would make it.
type wordFlag string

func (f *wordFlag) Type() string   { return "string" }
func (f *wordFlag) String() string { return string(*f) }

func (f *wordFlag) Set(text string) error {
	if text == "" {
		return errors.New("it is empty; give a value, or leave the flag out")
	}
	*f = wordFlag(text)
	return nil
}
