package format

// Layout selects how a filter maps a key to bit positions.
type Layout uint8

// The layouts. All except Paged, Classic and Ribbon reproduce another library's hashing.
const (
	Paged         Layout = 0 // a blocked Bloom filter: a key's positions lie in a few cache lines of one page
	Classic       Layout = 1 // positions anywhere in the filter
	Guava         Layout = 2 // Guava's MURMUR128_MITZ_64
	Guava32       Layout = 3 // Guava's older MURMUR128_MITZ_32
	DCSO          Layout = 4 // github.com/DCSO/bloom, version 1
	BitsAndBlooms Layout = 5 // github.com/bits-and-blooms/bloom/v3
	Ribbon        Layout = 6 // a key is an equation within one page, not a set of positions; only for a RibbonFilter
	Spark         Layout = 7 // version 2 of Apache Spark's BloomFilter
	Spark32       Layout = 8 // version 1 of Spark's BloomFilter, which Spark wrote before 4.1
)

// A layoutSpec holds the facts about a layout that header validation needs.
type layoutSpec struct {
	name       string
	maxSeed    uint64
	wholePages bool // m is a multiple of the bits in a page
	noHashes   bool // k is 0
}

const anySeed = 1<<64 - 1

var layouts = [...]layoutSpec{
	Paged:         {name: "paged", maxSeed: anySeed, wholePages: true},
	Classic:       {name: "classic", maxSeed: anySeed},
	Guava:         {name: "guava"},
	Guava32:       {name: "guava32"},
	DCSO:          {name: "dcso"},
	BitsAndBlooms: {name: "bits-and-blooms"},
	Ribbon:        {name: "ribbon", maxSeed: anySeed, wholePages: true, noHashes: true},
	Spark:         {name: "spark", maxSeed: 1<<32 - 1},
	Spark32:       {name: "spark32"},
}

// bloomLayouts are the layouts in which a key has k positions.
var bloomLayouts = []Layout{Paged, Classic, Guava, Guava32, DCSO, BitsAndBlooms, Spark, Spark32}

var layoutNames = func() (names []string) {
	for _, layout := range layouts {
		names = append(names, layout.name)
	}
	return names
}()

// Layouts returns the layouts that a filter of this kind can have.
func (k Kind) Layouts() []Layout { return append([]Layout(nil), k.spec().layouts...) }

// String returns the layout's name, such as "paged".
func (l Layout) String() string { return nameOf(layoutNames, uint8(l)) }

// MarshalText returns the layout's name.
func (l Layout) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText sets l to the layout with the given name.
func (l *Layout) UnmarshalText(name []byte) error {
	return parseName((*uint8)(l), "layout", layoutNames, name)
}
