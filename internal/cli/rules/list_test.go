package rules

import (
	"strings"
	"testing"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

func TestARedirectZoneIsJudgedByItsData(t *testing.T) {
	const (
		zoneA = `local-zone: "a.example" redirect` + "\n"
		zoneB = `local-zone: "b.example" inform_redirect` + "\n"
		sinkA = `local-data: "A.example. A 0.0.0.0"` + "\n"
		sinkB = `local-data: "b.example 60 IN AAAA ::"` + "\n"
	)
	for _, c := range []struct{ input, names, count, first string }{
		{zoneA + sinkA + zoneB + "# ads\n" + sinkB, "A.example b.example", "", ""},
		{zoneA + `local-data: "a.example A 192.0.2.1"`, "", "1 redirection (", "192.0.2.1"},
		{zoneA + zoneB + sinkB, "b.example", "1 redirection (", "a.example"},
		{zoneA + sinkB, "b.example", "1 redirection (", "a.example"},
		{zoneA + sinkA + zoneB, "A.example", "1 redirection (", "b.example"},
		{zoneA + "192.0.2.1 c.example", "", "2 redirections (", "a.example"},
		{`local-zone: "localhost" redirect` + "\n" + `local-data: "localhost. A 127.0.0.1"`, "", "", ""},
	} {
		var (
			list            List
			names, warnings []string
		)
		for line := range strings.Lines(c.input) {
			text := []byte(strings.TrimSpace(line))
			for _, name := range list.Split(nil, text, lines.Place{}) {
				names = append(names, string(name))
			}
			clear(text) // The reader reuses its buffer.
		}
		if err := list.Report(func(message string) { warnings = append(warnings, message) }); err != nil {
			t.Fatal(err)
		}
		warning := strings.Join(warnings, "\n")
		if strings.Join(names, " ") != c.names || (warning == "") != (c.count == "") || !strings.Contains(warning, c.count) || !strings.Contains(warning, c.first) {
			t.Errorf("got the names %q and the warning %q; want %+v", names, warning, c)
		}
	}
}
