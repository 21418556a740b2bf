package main

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/probe"
)

// A measured holds the data from which the metrics of one file are printed.
type measured struct {
	*store.Facts // nil if it could not be read
	path         string
	age          time.Duration
}

// gauges are the metrics of a file that could be read. Other programs depend on their names. If value returns false,
// the metric is omitted for that file.
var gauges = []struct {
	name, help string
	value      func(m measured) (value float64, ok bool)
}{
	{"file_size_bytes", "The length of the file.", func(m measured) (float64, bool) { return float64(m.FileSize), true }},
	{"file_age_seconds", "The time since the file was last modified, or a checkpoint was found to be current.",
		func(m measured) (float64, bool) { return m.age.Round(time.Millisecond).Seconds(), true }},
	{"keys", "The distinct keys that are present, which in a filter is an estimate.", func(m measured) (float64, bool) {
		if m.FilterFacts != nil {
			return float64(m.EstimatedItems), true
		}
		return float64(m.SetBits), true
	}},
	{"capacity_keys", "The keys that a filter of a fixed size was made for.", func(m measured) (float64, bool) {
		f := cmp.Or(m.FilterFacts, new(store.FilterFacts))
		return float64(f.Capacity), f.Capacity != 0 && !kind.Can(m.Kind, kind.Grow)
	}},
	{"fill_ratio", "The share of the bits, counters or slots that is in use.", func(m measured) (float64, bool) { return float64(m.SetBits) / float64(m.M), true }},
	{"false_positive_ratio", "A filter's false-positive rate now.", func(m measured) (float64, bool) {
		return cmp.Or(m.FilterFacts, new(store.FilterFacts)).EstimatedFPRate, m.FilterFacts != nil
	}},
	{"false_positive_target_ratio", "The false-positive rate that a filter was made for.", func(m measured) (float64, bool) {
		f := cmp.Or(m.FilterFacts, new(store.FilterFacts))
		return f.FPRate, f.FPRate != 0 && f.TTL == 0 // A TTL filter's rate applies to each stage, not to the whole file.
	}},
}

// printMetrics prints the metrics of every file, and then returns the error of the first file that it could not read.
func printMetrics(paths []string) error {
	var (
		files   []measured
		failure error
	)
	for i, path := range paths {
		if !slices.Contains(paths[:i], path) { // Prometheus rejects a series that appears twice.
			m, err := measure(path)
			files, failure = append(files, m), cmp.Or(failure, err)
		}
	}
	out := terminal.NewOutput()
	family := func(name, help string, samples func(m measured, sample func(value float64, labels ...string))) {
		head := fmt.Sprintf("# HELP bitstore_%s %s\n# TYPE bitstore_%[1]s gauge\n", name, help)
		for _, m := range files {
			if m.Facts == nil && name != "file_up" {
				continue
			}
			samples(m, func(value float64, labels ...string) {
				text := `path="` + labelValue(m.path) + `"`
				for pair := range slices.Chunk(labels, 2) {
					text += "," + pair[0] + `="` + labelValue(pair[1]) + `"`
				}
				_, _ = fmt.Fprintf(out, "%sbitstore_%s{%s} %s\n", head, name, text, strconv.FormatFloat(value, 'g', -1, 64))
				head = ""
			})
		}
	}
	family("file_up", "Whether the file could be read.", func(m measured, sample func(float64, ...string)) {
		sample(float64(probe.Count(m.Facts != nil)))
	})
	family("file_info", "What the file is.", func(m measured, sample func(float64, ...string)) {
		sample(1, "kind", m.Kind.String(), "keys", m.Keys.String(), "sealed", strconv.FormatBool(m.Sealed))
	})
	family("file_label_info", "A note that is kept in the file.", func(m measured, sample func(float64, ...string)) {
		for _, key := range slices.Sorted(maps.Keys(m.Labels)) {
			sample(1, "key", key, "value", m.Labels[key])
		}
	})
	for _, g := range gauges {
		family(g.name, g.help, func(m measured, sample func(float64, ...string)) {
			if value, ok := g.value(m); ok {
				sample(value)
			}
		})
	}
	return cmp.Or(out.Flush(), failure)
}

func measure(path string) (measured, error) {
	f, err := openFile(path, bloomfile.RandomAccess())
	if err != nil {
		return measured{path: path}, err
	}
	defer f.Close()
	about, err := f.Sample()
	info, errStat := os.Stat(path)
	if err = cmp.Or(err, errStat); err != nil {
		return measured{path: path}, err
	}
	return measured{about, path, max(time.Since(info.ModTime()), 0)}, nil
}

// labelValue escapes text for use as the value of a Prometheus label. Prometheus accepts only UTF-8, so if text is not
// valid UTF-8, every non-ASCII byte and every % is percent-encoded, as in a URL.
func labelValue(text string) string {
	if !utf8.ValidString(text) {
		var encoded []byte
		for _, b := range []byte(text) {
			if b >= utf8.RuneSelf || b == '%' {
				encoded = fmt.Appendf(encoded, "%%%02X", b)
			} else {
				encoded = append(encoded, b)
			}
		}
		text = string(encoded)
	}
	return strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(text)
}
