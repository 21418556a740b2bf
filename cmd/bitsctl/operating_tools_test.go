//go:build tools && linux

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// These tests need promtool, from Debian's prometheus, and systemd-analyze.

func runTool(t *testing.T, dir, input string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Dir, cmd.Stdin = dir, strings.NewReader(input)
	if said, err := cmd.CombinedOutput(); err != nil || args[0] == "systemd-analyze" && len(said) > 0 {
		t.Errorf("%v: %v\n%s\n%s", args, err, said, input)
	}
}

func TestPromtoolTakesTheMetricsAndTheAlerts(t *testing.T) {
	dir, args := t.TempDir(), []string{"info", "--prometheus", "--"}
	shapes := []string{"--capacity=10", "--grow", "--ttl=1h", "--window=1h --capacity=5", "--kind=counting --capacity=5", "--kind=bitmap --range=1..9"}
	for i, name := range []string{`quote".bits`, `back\slash`, "line\nbreak", "größe {a=1}", "not UTF-8 \xff", "not UTF-8 \xfe"} {
		succeed(t, dir, "", append([]string{"create", name, "--label", name[:6] + "=" + name, "--label", "\xfd="}, strings.Fields(shapes[i])...)...)
		args = append(args, name)
	}
	metrics := string(succeed(t, dir, "", args...))
	runTool(t, dir, metrics, "promtool", "check", "metrics")
	series := regexp.MustCompile(`(?m)^(bitstore_.*\}) \S+$`).FindAllStringSubmatch(metrics, -1)
	seen := map[string]bool{}
	for _, s := range series {
		seen[s[1]] = true
	}
	if len(seen) != len(series) || strings.Count(metrics, "\nbitstore_keys{") != len(shapes) {
		t.Errorf("a series is doubled or missing:\n%s", metrics)
	}

	page := readText("../../docs", "operating.md")
	rules := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindStringSubmatch(page)[1]
	runTool(t, dir, rules, "promtool", "check", "rules", "/dev/stdin")
	for _, name := range regexp.MustCompile(`bitstore_\w+`).FindAllString(page, -1) {
		if !strings.Contains(metrics, "\n"+name+"{") {
			t.Errorf("the manual names %s, which is not printed", name)
		}
	}
}

// The units are checked by systemd, and their commands are run, with their folders moved into a temporary one.
func TestTheUnitsOfTheManual(t *testing.T) {
	dir, args := t.TempDir(), []string{"systemd-analyze", "verify"}
	moved := strings.NewReplacer("/run/app", dir, "/var/lib/app/ ", dir+" ", "/var/lib/app/", dir+"/saved-", "/usr/bin/bitsctl", must(exec.LookPath("bitsctl")), "/usr/local/bin/app", "/bin/true")
	var commands []string
	for _, unit := range regexp.MustCompile("(?s)```ini\n# (\\S+)\n(.*?)```").FindAllStringSubmatch(readText("../../docs", "operating.md"), -1) {
		path, text := filepath.Join(dir, filepath.Base(unit[1])), moved.Replace(unit[2])
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		args = append(args, path)
		for _, command := range regexp.MustCompile(`(?m)^Exec\w+=(.*)`).FindAllStringSubmatch(text, -1) {
			commands = append(commands, command[1])
		}
	}
	runTool(t, dir, "", args...)
	succeed(t, dir, "key\n", "build", "saved-seen.bits")
	for range 2 { // The first start restores the file, and the second finds it there.
		for _, command := range commands {
			runTool(t, dir, "", "sh", "-c", command)
		}
		succeed(t, dir, "another\n", "add", "seen.bits")
	}
	succeed(t, dir, "", "has", "saved-seen.bits", "key", "another")
}
