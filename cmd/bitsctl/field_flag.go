package main

import (
	"math"
	"strings"

	"github.com/bitstore/bitstore/internal/cli/number"
)

// A fieldFlag is the value of --field: a field's number (N), all the fields from a number on (N-), or a name.
type fieldFlag struct {
	text   wordFlag
	number int // 0 for a name
	rest   bool
}

func (f *fieldFlag) Type() string   { return "N|N-|NAME" }
func (f *fieldFlag) String() string { return f.text.String() }

func (f *fieldFlag) Set(text string) error {
	*f = fieldFlag{}
	digits, rest := strings.CutSuffix(text, "-")
	if _, isNumber := number.ParseScaled(digits); isNumber {
		n := number.CountFlag{Least: 1, Most: math.MaxInt32}
		if err := n.Set(digits); err != nil {
			return err
		}
		f.number, f.rest = int(n.N), rest
	}
	return f.text.Set(text)
}
