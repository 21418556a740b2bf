//go:build unix

package mmbits

import (
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"reflect"
	"regexp"
	"slices"
	"testing"
)

// A Follower has every call of a Bitmap that only reads, with the same arguments and the same answers.
func TestFollowerHasEveryReadingCall(t *testing.T) {
	path := build(t, newPath(t), Config{Max: 1000, Keys: IPv4}, 1, 2, 3, 500)
	b, w := open(t, path), got(Follow(path)).must(t)
	defer w.Close()
	writing := regexp.MustCompile(`^(Set|Clear|Flip|Claim|Seal|Reset|Sync|Close)|With$`)
	arguments := []reflect.Value{}
	for _, v := range []any{int64(2), uint64(1), []int64{1, 4}, make([]bool, 2), make([]float64, 2), netip.MustParseAddr("0.0.0.3"), b, newPath(t)} {
		arguments = append(arguments, reflect.ValueOf(v))
	}
	answer := func(call reflect.Value) (text string) {
		var in []reflect.Value
		for want := range call.Type().Ins() {
			in = append(in, arguments[slices.IndexFunc(arguments, func(v reflect.Value) bool { return v.Type() == want })])
		}
		for _, out := range call.Call(in) {
			if out.Kind() != reflect.Func {
				text += fmt.Sprintln(out)
				continue
			}
			for v, err := range out.Seq2() {
				text += fmt.Sprintln(v, err)
			}
		}
		return text
	}
	for method, call := range reflect.ValueOf(b).Methods() {
		if followed := reflect.ValueOf(w).MethodByName(method.Name); writing.MatchString(method.Name) {
			continue
		} else if !followed.IsValid() || followed.Type() != call.Type() || answer(followed) != answer(call) {
			t.Errorf("Follower lacks %s, or answers otherwise", method.Name)
		}
	}
}

func TestALoopOutlastsAMove(t *testing.T) {
	c, values := Config{Max: 1 << 20}, []int64{1, 1 << 18, 1 << 20}
	path := build(t, newPath(t), c, values...)
	empty := errors.New("it is empty")
	w := got(Follow(path, Accept(func(_, next Stats) error {
		if next.SetBits == 0 {
			return empty
		}
		return nil
	}))).must(t)
	defer w.Close()
	old, release := w.follower.Hold()
	release()
	var seen []int64
	for v, err := range w.All() {
		build(t, path, c, 7)
		succeed(t, errors.Join(err, w.Reload()))
		seen = append(seen, v)
	}
	same(t, seen, values)
	fails(t, got(old.Has(1)).err, fs.ErrClosed)
	build(t, path, c)
	fails(t, w.Reload(), empty, path)
	same(t, collect(t, w.All()), []int64{7})
}
