package probe

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"testing"
)

func TestVectorsOfTheSpecification(t *testing.T) {
	page, err := os.ReadFile("../../docs/format.md")
	if err != nil {
		t.Fatal(err)
	}
	rows := regexp.MustCompile(`\| (paged|classic) \| (\d+) \| (\d+) \| (\d+) \| .(".*"). \| ([\d ]+) \|`).FindAllStringSubmatch(string(page), -1)
	if len(rows) != 7 {
		t.Fatalf("found %d vectors, want 7", len(rows))
	}
	for _, row := range rows {
		var (
			s    Shape
			seed uint64
		)
		key, _ := strconv.Unquote(row[5])
		if _, err := fmt.Sscan(row[2]+" "+row[3]+" "+row[4], &s.M, &s.K, &seed); err != nil || s.Layout.UnmarshalText([]byte(row[1])) != nil {
			t.Fatalf("cannot read %s", row[0])
		}
		p := New(s, seed)
		if got := fmt.Sprint(p.AppendPositions(nil, []byte(key))); got != "["+row[6]+"]" {
			t.Errorf("%s\ngot %s", row[0], got)
		}
	}
}
