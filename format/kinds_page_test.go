package format_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/kind"
)

const kindsPath = "../docs/kinds.md"

func can(a kind.Ability) func(format.Kind) bool {
	return func(k format.Kind) bool { return kind.Can(k, a) }
}

func always(format.Kind) bool { return true }

// kindsRows has every row of the table, by its first cell, and the kinds for which the row must say yes.
var kindsRows = map[string]func(format.Kind) bool{
	"create a live file":                 can(kind.Add),
	"add to a live file":                 can(kind.Add),
	"empty a live file":                  can(kind.Add),
	"sync or checkpoint periodically":    can(kind.Add),
	"unseal":                             can(kind.Add),
	"seal, or save a sealed copy":        can(kind.Seal),
	"build a sealed file":                can(kind.Build),
	"build in shards":                    can(kind.Shard),
	"grow as keys are added":             can(kind.Grow),
	"remove a key":                       can(kind.Remove),
	"count the adds of a key":            can(kind.Count),
	"list the values":                    can(kind.List),
	"union, intersection or comparison":  can(kind.Combine),
	"difference or symmetric difference": can(kind.Subtract),
	"flatten to a plain Bloom filter":    can(kind.Flatten),
	"follow a path for new versions":     can(kind.Follow),

	// No single ability describes these rows.
	"look up a key":                       always,
	"describe, verify or install":         always,
	"build with an allowlist":             func(k format.Kind) bool { return k.IsFilter() && kind.Can(k, kind.Build) },
	"claim a key, or give it its own TTL": func(k format.Kind) bool { return k == format.TTLFilter },
	"use the domain or ip key form":       func(k format.Kind) bool { return k.IsFilter() && k != format.Counting },
	"import or export":                    func(k format.Kind) bool { return k == format.Bloom || k == format.Bitmap },
}

// The table in docs/kinds.md has a column for every kind, and agrees with the descriptors.
func TestKindsPage(t *testing.T) {
	var table [][]string
	for line := range strings.Lines(string(readFile(t, kindsPath))) {
		if strings.HasPrefix(line, "| ") {
			cells := strings.Split(strings.Trim(strings.TrimSpace(line), "|"), "|")
			for i := range cells {
				cells[i] = strings.TrimSpace(cells[i])
			}
			table = append(table, cells)
		}
	}
	if len(table) == 0 {
		t.Fatalf("%s has no table", kindsPath)
	}
	heading, rows := table[0], table[1:]
	for _, k := range format.Kinds() {
		if !slices.Contains(heading, k.String()) {
			t.Fatalf("the table has no column for the kind %v", k)
		}
	}
	for name := range kindsRows {
		if !slices.ContainsFunc(rows, func(row []string) bool { return row[0] == name }) {
			t.Errorf("the table has no row %q", name)
		}
	}
	for _, row := range rows {
		supports := kindsRows[row[0]]
		if supports == nil || len(row) != len(heading) {
			t.Errorf("the row %q is not in kindsRows, or does not have %d cells", row[0], len(heading))
			continue
		}
		for _, k := range format.Kinds() {
			want := "no"
			if supports(k) {
				want = "yes"
			}
			// A condition may follow the answer, after a comma.
			if got, _, _ := strings.Cut(row[slices.Index(heading, k.String())], ","); got != want {
				t.Errorf("%s, %v: the table says %q, want %q", row[0], k, got, want)
			}
		}
	}
}
