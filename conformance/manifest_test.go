// Package conformance holds the files that every implementation is tested against, and tests this one.
package conformance

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/store"
)

type manifest struct {
	Files []fileCase `json:"files"`
	Sizes []sizeCase `json:"sizes"`
}

type fileCase struct {
	File   string            `json:"file"`
	Kind   string            `json:"kind,omitempty"`
	Layout string            `json:"layout,omitempty"`
	Keys   string            `json:"keys,omitempty"`
	At     int64             `json:"at,omitempty"`
	Counts map[string]uint64 `json:"counts,omitempty"`
	Bad    []string          `json:"bad,omitempty"`
	Error  string            `json:"error,omitempty"`
	Opens  bool              `json:"opens,omitempty"`
}

type sizeCase struct {
	Kind       format.Kind   `json:"kind"`
	Layout     format.Layout `json:"layout"`
	Capacity   uint64        `json:"capacity"`
	Rate       float64       `json:"rate"`
	M          uint64        `json:"m"`
	K          uint32        `json:"k"`
	FirstStage uint64        `json:"first_stage,omitempty"`
}

func (c *fileCase) path() string { return filepath.Join("files", c.File) }

// isForeign reports whether a layout's name is that of another library's layout.
func isForeign(layout string) bool {
	return !slices.Contains([]string{"", "paged", "classic", "ribbon"}, layout)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t *testing.T) (m manifest) {
	data, err := os.ReadFile("manifest.json")
	check(t, err)
	check(t, json.Unmarshal(data, &m))
	return m
}

func clockAt(seconds int64) store.Option {
	return bloomfile.Clock(func() time.Time { return time.Unix(seconds, 0) })
}

func count(f *store.File, text string) (uint64, error) {
	var b keys.Batch
	if err := f.Parse(&b, [][]byte{[]byte(text)}, keys.ToAsk); err != nil {
		return 0, err
	}
	err := f.Count(&b)
	return b.Counts[0], err
}

func TestFiles(t *testing.T) {
	causes := map[string]error{"not bitstore": format.ErrNotBitstore, "newer format": format.ErrVersion, "corrupt": format.ErrCorrupt}
	for _, c := range load(t).Files {
		t.Run(c.File, func(t *testing.T) {
			f, err := store.Open(c.path(), clockAt(c.At))
			opens := err == nil
			if opens {
				defer f.Close()
				err = f.Verify()
			}
			if !errors.Is(err, causes[c.Error]) || err != nil && opens != c.Opens {
				t.Fatalf("opens: %v, error: %v; want %v, %q", opens, err, c.Opens, c.Error)
			}
			for text, want := range c.Counts {
				if got, err := count(f, text); got != want || err != nil {
					t.Errorf("%q: got %d, %v; want %d", text, got, err, want)
				}
			}
			for _, text := range c.Bad {
				if _, err := count(f, text); err == nil {
					t.Errorf("%q was taken", text)
				}
			}
		})
	}
}

// sized returns c with the sizes that the library gives it.
func sized(t *testing.T, c sizeCase) sizeCase {
	config := bloomfile.Config{Layout: c.Layout, Capacity: c.Capacity, FPRate: c.Rate, Grow: c.Kind == format.Growing}
	if c.Kind == format.Expiring {
		config.Window = time.Hour
	}
	if c.Kind == format.TTLFilter {
		config.TTL = time.Hour
	}
	p, err := config.Plan()
	check(t, err)
	if c.M, c.K = p.M, uint32(p.K); p.Window != 0 {
		c.M /= uint64(p.Slices + 2)
	}
	if p.Grow {
		c.FirstStage = store.Stages(p, 1)[0].Keys
	}
	return c
}

func TestSizes(t *testing.T) {
	sizes := load(t).Sizes
	for _, want := range sizes {
		if got := sized(t, want); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	page, err := os.ReadFile("../docs/format.md")
	check(t, err)
	rows := regexp.MustCompile(`(?m)^\| (bloom|growing|expiring) \| (paged|classic) \| \d.*\|`).FindAllString(string(page), -1)
	for _, row := range rows {
		if !slices.ContainsFunc(sizes, func(c sizeCase) bool { return c.row() == row }) {
			t.Errorf("the manifest lacks the specification's %s", row)
		}
	}
	if len(rows) == 0 {
		t.Error("the specification has no sizes")
	}
}

func (c sizeCase) row() string {
	return strings.Replace(fmt.Sprintf("| %v | %v | %d | %v | %d | %d | %d |", c.Kind, c.Layout, c.Capacity, c.Rate, c.M, c.K, c.FirstStage), "| 0 |", "| |", 1)
}

func TestVectorsOfTheCoveringForms(t *testing.T) {
	page, err := os.ReadFile("../docs/format.md")
	check(t, err)
	rows := regexp.MustCompile("(?m)^\\| (domain|ip) \\| `(.*?)` \\| (.*) \\|").FindAllStringSubmatch(string(page), -1)
	for _, row := range rows {
		form, entries := format.Domain, []string{row[2]}
		if row[1] == "ip" {
			prefixes, err := bloomfile.Prefixes(row[2])
			check(t, err)
			form, entries = format.IP, strings.Fields(strings.Trim(fmt.Sprint(prefixes), "[]"))
		}
		var got []string
		for _, entry := range entries {
			key, err := form.AppendKey(nil, []byte(entry))
			check(t, err)
			got = append(got, fmt.Sprintf("`%x`", key))
		}
		if strings.Join(got, " ") != row[3] {
			t.Errorf("%s: got %s", row[0], got)
		}
	}
	if len(rows) == 0 {
		t.Error("the specification has no vectors")
	}
}
