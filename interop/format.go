package interop

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/sniff"
)

// Format identifies another tool's file format. The zero value is not a valid format.
type Format uint8

// The formats.
const (
	Guava         Format = iota + 1 // the output of Guava's BloomFilter.writeTo, with either hashing strategy
	DCSO                            // github.com/DCSO/bloom, version 1
	BitsAndBlooms                   // the output of WriteTo in github.com/bits-and-blooms/bloom/v3
	Roaring                         // the portable format of 32-bit Roaring bitmaps
	Roaring64                       // the portable format of 64-bit Roaring bitmaps
	JavaBitSet                      // the output of java.util.BitSet.toByteArray
	Redis                           // the Redis string value that SETBIT modifies
	Spark                           // the output of Apache Spark's BloomFilter.writeTo, version 1 or 2
)

// A codec holds everything that differs between formats. Exactly one of filter and bitmap is set.
type codec struct {
	name        string // also the name of the format in package sniff, if it has a header
	description string
	raw         bool // the format has no header, so any bytes are valid
	filter      *filterCodec
	bitmap      *bitmapCodec
}

// fits reports whether start looks like a header of the format.
func (c *codec) fits(start []byte) bool {
	t := sniff.IdentifyForeign(start, -1)
	return t != nil && t.Name == c.name
}

// filterCodec describes a format that consists of a header followed by words.
type filterCodec struct {
	layouts    []format.Layout
	headerSize int
	moreHeader func(header []byte) int // returns the number of additional header bytes; may be nil
	bigEndian  bool
	attachment bool // free-form data may follow the words

	decode func(header []byte) (foreignFilter, error)
	encode func(*source) ([]byte, foreignFilter, error)
}

type bitmapCodec struct {
	max   int64 // the largest value that the format can store; the smallest is 0
	read  func(*input) (*foreignBitmap, error)
	write func(io.Writer, *source, values) error
}

var codecs = [...]codec{
	Guava: {name: "guava", description: "a filter from Guava's BloomFilter.writeTo", filter: &guavaCodec},
	DCSO:  {name: "dcso", description: "a filter of DCSO's bloom tool, such as CIRCL's hashlookup", filter: &dcsoCodec},
	BitsAndBlooms: {
		name: "bits-and-blooms", description: "a filter from that Go library's WriteTo", filter: &bitsAndBloomsCodec,
	},
	Roaring: {
		name: "roaring", description: "a 32-bit Roaring bitmap, in the portable format",
		bitmap: &bitmapCodec{math.MaxUint32, readRoaring, writeRoaring},
	},
	Roaring64: {
		name: "roaring64", description: "a 64-bit Roaring bitmap, in the portable format",
		bitmap: &bitmapCodec{math.MaxInt64, readRoaring64, writeRoaring64},
	},
	JavaBitSet: {
		name: "java-bitset", description: "a bitmap from Java's BitSet.toByteArray", raw: true,
		bitmap: &bitmapCodec{math.MaxInt32, readJavaBitSet, writeJavaBitSet},
	},
	Redis: {
		name: "redis", description: "the string behind Redis's SETBIT", raw: true,
		bitmap: &bitmapCodec{math.MaxUint32, readRedis, writeRedis},
	},
	Spark: {name: "spark", description: "a filter from Apache Spark's BloomFilter.writeTo", filter: &sparkCodec},
}

// Formats returns every format that this release knows.
func Formats() []Format {
	all := make([]Format, len(codecs)-1)
	for i := range all {
		all[i] = Format(i + 1)
	}
	return all
}

func (f Format) codec() (*codec, error) {
	if f == 0 || int(f) >= len(codecs) {
		return nil, badConfig(fmt.Sprintf("unknown format %d", uint8(f)))
	}
	return &codecs[f], nil
}

// Description returns a one-line description of the format, or "" if f is not a valid format.
func (f Format) Description() string {
	c, err := f.codec()
	if err != nil {
		return ""
	}
	return c.description
}

// Kind returns the kind of bitstore file that the format converts to and from: format.Bloom or
// format.Bitmap. It returns 0 if f is not a valid format.
func (f Format) Kind() format.Kind {
	switch c, err := f.codec(); {
	case err != nil:
		return 0
	case c.filter != nil:
		return format.Bloom
	default:
		return format.Bitmap
	}
}

// String returns the format's name, such as "guava".
func (f Format) String() string {
	c, err := f.codec()
	if err != nil {
		return fmt.Sprintf("unknown(%d)", uint8(f))
	}
	return c.name
}

// MarshalText returns the format's name.
func (f Format) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText sets f to the format with the given name.
func (f *Format) UnmarshalText(name []byte) error {
	var names []string
	for _, known := range Formats() {
		if known.String() == string(name) {
			*f = known
			return nil
		}
		names = append(names, known.String())
	}
	return fmt.Errorf("unknown format %q: use one of %s", name, strings.Join(names, ", "))
}
