package interop_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/interop"
)

// Every line of Go in docs/moving.md and docs/shipping.md is run, as a line of an example.
func TestMovingPage(t *testing.T) {
	page := string(readFile(t, "../docs/moving.md"))
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	examples := squeeze(string(readFile(t, "example_moving_test.go")) + string(readFile(t, "example_test.go")))
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(page+string(readFile(t, "../docs/shipping.md")), -1)
	if len(blocks) == 0 {
		t.Error("the pages have no Go")
	}
	for _, block := range blocks {
		for line := range strings.Lines(block[1]) {
			if !strings.Contains(examples, squeeze(line)) {
				t.Errorf("no example has the line %s", line)
			}
		}
	}
	for _, f := range interop.Formats() {
		if !strings.Contains(page, "| [`"+f.String()+"`]") {
			t.Errorf("the table of formats lacks %v", f)
		}
	}
}

// With the key form that the page gives for a funnel, a filter that Guava wrote through it answers as it did there.
func TestFunnelTable(t *testing.T) {
	page := string(readFile(t, "../docs/moving.md"))
	for funnel, files := range map[string][2]string{
		"stringFunnel(UTF_8)": {"text.guava", "words.txt"}, "unencodedCharsFunnel()": {"utf16le.guava", "words.txt"},
		"integerFunnel()": {"int32le.guava", "numbers.txt"}, "longFunnel()": {"int64le.guava", "numbers.txt"},
	} {
		row := regexp.MustCompile(regexp.QuoteMeta("| `"+funnel+"` | `") + `(\w+)`).FindStringSubmatch(page)
		if row == nil {
			t.Fatalf("the page lacks %s", funnel)
		}
		var keys format.KeyForm
		check(t, keys.UnmarshalText([]byte(row[1])))
		path := imported(t, fixture(t, files[0]), interop.Guava, interop.Config{Keys: keys})
		if !slices.Equal(found(t, path, fixtureLines(t, files[1])), fixtureLines(t, files[0]+".found")) {
			t.Errorf("%s does not go with %v", funnel, keys)
		}
	}
}
