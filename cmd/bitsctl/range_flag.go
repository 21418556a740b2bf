package main

import (
	"strings"

	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/mmbits"
)

// A rangeFlag is the range of values of a bitmap or counter map. The zero value means that no range was given.
type rangeFlag struct{ mmbits.Range }

const rangeHelp = "uint32, int32, ipv4, MIN..MAX or a CIDR block"

var rangeNames = []string{"uint32", "int32", "ipv4"}

func (f *rangeFlag) Type() string { return "RANGE" }

func (f *rangeFlag) String() string {
	if f.Range == (mmbits.Range{}) {
		return ""
	}
	for _, name := range rangeNames {
		if c, _ := mmbits.ParseRange(name); c.Range() == f.Range {
			return name
		}
	}
	return f.Range.String()
}

func (f *rangeFlag) Set(text string) error {
	ends := strings.Split(text, "..")
	for i, end := range ends { // In a flag, a number may be 50M or 1e9.
		if n, ok := number.ParseScaled(end); ok && n.IsInt() && n.Num().IsInt64() && len(ends) == 2 && end[0] != '.' {
			ends[i] = n.Num().String()
		}
	}
	c, err := mmbits.ParseRange(strings.Join(ends, ".."))
	f.Range = c.Range()
	return err
}

func (f *rangeFlag) config() mmbits.Config {
	return mmbits.Config{Min: f.Min, Max: f.Max, Keys: f.Keys}
}
