package conformance

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/mmbits"
)

// The codes of bitstore.h that the manifest's errors stand for.
var cCodes = map[string]int{"": 0, "not bitstore": -2, "corrupt": -3, "newer format": -4}

const cUnsupported, cBadKey = -5, -8

// runC runs the C library's driver on some texts, and returns the lines that it prints.
func runC(t *testing.T, texts []string, args ...string) []string {
	t.Helper()
	driver := os.Getenv("BITSTORE_C_DRIVER")
	if driver == "" {
		t.Skip("it needs BITSTORE_C_DRIVER, which .ci/c builds")
	}
	var in, said bytes.Buffer
	for _, text := range texts {
		fmt.Fprintf(&in, "%x\n", text)
	}
	cmd := exec.CommandContext(t.Context(), driver, args...)
	cmd.Stdin, cmd.Stderr = &in, &said
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%q: %v: %s", args, err, &said)
	}
	return strings.Split(strings.TrimSuffix(string(out), "\n"), "\n")
}

func TestCReadsTheFiles(t *testing.T) {
	for _, c := range load(t).Files {
		texts := slices.Concat(slices.Collect(maps.Keys(c.Counts)), c.Bad)
		got := runC(t, texts, "ask", c.path(), fmt.Sprint(c.At))
		want := []string{"0", "", fmt.Sprint(cCodes[c.Error])}
		for i, text := range texts {
			if want = append(want, fmt.Sprint(c.Counts[text])); i >= len(c.Counts) {
				want[len(want)-1] = fmt.Sprint(cBadKey)
			}
		}
		if c.Error != "" && !c.Opens {
			want = []string{fmt.Sprint(cCodes[c.Error]), got[1]}
		} else if isForeign(c.Layout) && strings.Contains(got[1], " "+c.Layout+" ") {
			want = []string{fmt.Sprint(cUnsupported), got[1]}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s, asked %q:\ngot  %q\nwant %q", c.File, texts, got, want)
		}
	}
}

func TestCGivesTheSameSizes(t *testing.T) {
	sizes, r := load(t).Sizes, rand.New(rand.NewPCG(1, 2))
	for i := range 300 {
		c := []sizeCase{{Kind: format.Bloom}, {Kind: format.Counting, Layout: format.Classic}, {Kind: format.Growing}}[i%3]
		c.Capacity, c.Rate = uint64(math.Pow(10, 11*r.Float64())), math.Pow(10, -20*r.Float64()*r.Float64())
		sizes = append(sizes, sized(t, c))
	}
	for _, c := range sizes {
		if c.Kind == format.Expiring { // C makes none, but its slots are sized as this is.
			c.Kind, c.Rate = format.Bloom, c.Rate*0.5
		}
		got := runC(t, nil, "plan", fmt.Sprint(int(c.Kind)), c.Layout.String(), fmt.Sprint(c.Capacity), fmt.Sprint(c.Rate))
		if want := fmt.Sprint(c.M, c.K, c.FirstStage); got[0] != want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

// mutations returns texts that are each a few random edits away from one of seeds, and then the seeds between
// characters that are white space or nearly so.
func mutations(seeds []string, n int) (texts []string) {
	r := rand.New(rand.NewPCG(3, 4))
	pieces := append(strings.Split("0 1 9 a F z - + . * : :: / @ , ; [ ] % # ? ( ) = \\ _ // 00 255 ffff: SHA- é 🦓", " "), " ", "\t", "\u00a0", "\u2003", "\xed\xa0\x80", "\xc0\xaf", "\x00", "")
	for range n {
		text := seeds[r.IntN(len(seeds))]
		for range r.IntN(3) {
			at := r.IntN(len(text) + 1)
			text = text[:at] + pieces[r.IntN(len(pieces))] + text[min(at+r.IntN(3), len(text)):]
		}
		texts = append(texts, text)
	}
	for _, space := range []rune{'\t', '\r', ' ', 0x85, 0xa0, 0x1680, 0x2000, 0x200a, 0x2028, 0x2029, 0x202f, 0x205f, 0x3000} {
		for _, c := range []string{string(space - 1), string(space), string(space + 1)} {
			for _, seed := range seeds {
				texts = append(texts, c+seed, seed+c)
			}
		}
	}
	return texts
}

// C makes a file of each key form and adds odd texts to it. Go must find just those, and both must give the same answers about others.
func TestCAndGoAgreeOnKeys(t *testing.T) {
	for _, c := range load(t).Files {
		if !strings.HasPrefix(c.File, "keys-") {
			continue
		}
		var form format.KeyForm
		check(t, form.UnmarshalText([]byte(c.Keys)))
		path, texts := filepath.Join(t.TempDir(), c.File), mutations(slices.Concat(slices.Sorted(maps.Keys(c.Counts)), c.Bad), 6000)
		added := runC(t, texts[:300], "create", path, fmt.Sprint(int(format.Growing)), "paged", "1", "1e-9", c.Keys, "0")
		config := bloomfile.Config{Grow: true, Capacity: 1, FPRate: 1e-9, Keys: form}
		theirs, err := bloomfile.OpenOrCreate(path, config)
		check(t, err)
		ours, err := bloomfile.New(config)
		check(t, err)
		answer := func(yes bool, err error) string {
			if err != nil {
				return fmt.Sprint(cBadKey)
			}
			return map[bool]string{false: "0", true: "1"}[yes]
		}
		for i, got := range added {
			if want := answer(ours.AddString(texts[i])); got != want {
				t.Errorf("%s: adding %q: got %s, want %s", c.Keys, texts[i], got, want)
			}
		}
		for i, got := range runC(t, texts, "ask", path, "0")[3:] {
			if want := answer(ours.HasString(texts[i])); got != want || answer(theirs.HasString(texts[i])) != want {
				t.Errorf("%s: asking %q: got %s, want %s", c.Keys, texts[i], got, want)
			}
		}
		check(t, errors.Join(ours.Close(), theirs.Close()))
	}
}

func TestCMakesTheFilesThatGoWould(t *testing.T) {
	texts := append(numbered("%d", 0, 900), "7", "7")
	for _, c := range []struct {
		kind   format.Kind
		layout format.Layout
		rate   float64
		width  int
	}{
		{format.Bloom, format.Paged, 0.01, 0}, {format.Bloom, format.Paged, 1e-9, 0}, {format.Bloom, format.Classic, 0.2, 0},
		{format.Counting, format.Paged, 0.01, 4}, {format.Counting, format.Classic, 1e-6, 16}, {format.Bitmap, 0, 0, 0}, {format.Counters, 0, 0, 8},
	} {
		dir, form := t.TempDir(), map[bool]string{true: "text", false: "decimal"}[c.kind.IsFilter()]
		runC(t, texts, "create", dir+"/c.bits", fmt.Sprint(int(c.kind)), c.layout.String(), "1000", fmt.Sprint(c.rate), form, fmt.Sprint(c.width))
		shape := store.Shape{Filter: bloomfile.Config{Layout: c.layout, Capacity: 1000, FPRate: c.rate, Width: c.width}, Integers: mmbits.Config{Max: 1000, Width: c.width}}
		var files [2][]byte
		for i, path := range []string{dir + "/c.bits", dir + "/go.bits"} {
			h, err := store.KindOf(c.kind).OpenOrCreate(path, shape)
			check(t, err)
			if i == 1 {
				(&maker{T: t}).addAt(path, start, texts)
			}
			check(t, errors.Join(h.SaveAs(path+".sealed"), h.Close()))
			files[i], err = os.ReadFile(path + ".sealed")
			check(t, err)
		}
		if !bytes.Equal(files[0], files[1]) {
			t.Errorf("%+v: the sealed copies differ", c)
		}
	}
}

// The sample files are asked too few keys to reach the short block at the end of a ribbon filter's page.
func TestCAndGoAgreeOnRibbons(t *testing.T) {
	const members = 20_000
	texts := make([]string, 2*members)
	for i := range texts {
		texts[i] = fmt.Sprint(i)
	}
	for _, rate := range []float64{0.3, 0.01, 1e-4, 1e-9} {
		path := filepath.Join(t.TempDir(), "f.bits")
		b, err := bloomfile.NewBuilder(path, bloomfile.Config{Layout: format.Ribbon, FPRate: rate})
		check(t, err)
		check(t, errors.Join(b.AddManyStrings(texts[:members]), b.Commit()))
		f, err := bloomfile.Open(path)
		check(t, err)
		found := make([]bool, len(texts))
		check(t, errors.Join(f.HasManyStrings(texts, found), f.Close()))
		for i, got := range runC(t, texts, "ask", path, "0")[3:] {
			if (got == "1") != found[i] || i < members && !found[i] {
				t.Fatalf("at %g, key %d: C says %s, and Go %v", rate, i, got, found[i])
			}
		}
	}
}
