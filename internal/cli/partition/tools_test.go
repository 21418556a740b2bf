//go:build tools

package partition

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestAgainstSortCommAndUniq(t *testing.T) {
	for _, s := range samples() {
		t.Run(s.name, func(t *testing.T) {
			names, _ := s.write(t)
			shell := func(script string) []string {
				cmd := exec.Command("bash", "-ec", script, "bash", names[0], names[1])
				cmd.Env = append(os.Environ(), "LC_ALL=C")
				out, err := cmd.Output()
				if err != nil {
					t.Fatal(err)
				}
				return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' })
			}
			got, err := runCommon(names[:2], Options{Memory: MinMemory})
			same(t, "common", got, err, shell(`comm -12 <(sort -u "$1") <(sort -u "$2")`))
			got, err = runTop(names[:2], 300, Options{Memory: MinMemory})
			same(t, "top", got, err, shell(`sort "$1" "$2" | uniq -c | sort -s -k1,1nr | sed -n '1,300s/^ *//p'`))
		})
	}
}
