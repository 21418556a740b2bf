package promises

import (
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"testing"
)

// These tests run again with every second child written in C, so that the two libraries race, are killed, and grow one file.
func TestMixedWithC(t *testing.T) {
	driver := os.Getenv("BITSTORE_C_DRIVER")
	if driver == "" {
		t.Skip("it needs BITSTORE_C_DRIVER, which .ci/c builds")
	}
	cRoles := []string{"add together", "add", "remove", "hold", "open and add", "fill a growing filter", "handle events"}
	defer func() { inOtherLanguage = nil }()
	for _, test := range []func(*testing.T){
		TestProcessesLoseNoWrite, TestOneProcessIsToldNew, TestProcessesGrowOneFilter, TestKillDuringAdd, TestKillDuringRemove,
		TestSealRacesOpens, TestAWriterIsNeverReplacedOrSealed, TestWorkersThatFailLoseNoEvent,
	} {
		children := map[string]int{}
		inOtherLanguage = func(t *testing.T, j job) *exec.Cmd {
			if j.Kind == "expiring" || !slices.Contains(cRoles, j.Role) {
				return nil
			}
			if children[j.Kind]++; children[j.Kind]%2 == 0 {
				return nil
			}
			return exec.CommandContext(t.Context(), driver, "role", j.Role, j.Kind, j.Path, strconv.Itoa(j.First), strconv.Itoa(j.N))
		}
		name := filepath.Ext(runtime.FuncForPC(reflect.ValueOf(test).Pointer()).Name())[1:]
		t.Run(name, func(t *testing.T) {
			if test(t); len(children) == 0 {
				t.Error("no child was written in C")
			}
		})
	}
}
