package format

import "github.com/bitstore/bitstore/internal/kind"

// These kinds are one array of m cells, and have no header fields of their own.

var bloomKind = descriptor{
	Description: kind.Description{
		Name: "bloom", Noun: "a Bloom filter", Summary: `any keys, about 10 bits each; "present" errs at a set rate`,
		Can:    kind.Add | kind.Seal | kind.Build | kind.Shard | kind.Combine | kind.Follow,
		Sample: func(bytes uint64) kind.Settings { return kind.Settings{Bits: 8 * bytes, Hashes: 6} },
	},
	widths: []int{1}, layouts: bloomLayouts,
}

var countingKind = descriptor{
	Description: kind.Description{
		Name: "counting", Noun: "a counting filter", Summary: "a Bloom filter that can also count and remove keys",
		Can:    kind.Add | kind.Seal | kind.Build | kind.Remove | kind.Count | kind.Combine | kind.Flatten,
		Sample: func(bytes uint64) kind.Settings { return kind.Settings{Bits: bytes, Hashes: 10, Width: 8} },
	},
	widths: []int{4, 8, 16}, layouts: bloomLayouts,
}

var bitmapKind = descriptor{
	Description: kind.Description{
		Name: "bitmap", Noun: "a bitmap", Summary: "integers or IPv4 addresses, exactly; a bit for each value",
		Can:    kind.Add | kind.Seal | kind.Build | kind.Remove | kind.List | kind.Combine | kind.Subtract | kind.Follow,
		Sample: func(bytes uint64) kind.Settings { return kind.Settings{Bits: 8 * bytes} },
	},
	widths: []int{1},
}

var countersKind = descriptor{
	Description: kind.Description{
		Name: "counters", Noun: "a counter map", Summary: "a small exact counter for each possible value",
		Can: kind.Add | kind.Seal | kind.Build | kind.Remove | kind.Count | kind.List,
		WhyNot: map[kind.Ability]string{
			kind.Combine: "cannot be combined or compared; build one from all the inputs, or work on the output of 'bitsctl list --counts'",
		},
		Sample: func(bytes uint64) kind.Settings { return kind.Settings{Bits: bytes, Width: 8} },
	},
	widths: []int{2, 4, 8, 16},
}

var ribbonKind = descriptor{
	Description: kind.Description{
		Name: "ribbon", Noun: "a ribbon filter", Summary: "the smallest filter to ship; built once, it never changes",
		Can: kind.Seal | kind.Build | kind.Shard | kind.SizeItself | kind.Follow,
		WhyNot: map[kind.Ability]string{
			kind.Add:     "is solved for all its keys at once, and can take no more; build it from the whole list, or use the paged layout",
			kind.Remove:  "never changes; build it again from the keys that remain",
			kind.Combine: "cannot be combined or compared, since each of its bits depends on many keys; build one from all the keys, or use the paged layout",
		},
		ChosenBy: func(s kind.Settings) bool { return Layout(s.Layout) == Ribbon },
		Choice:   "have the ribbon layout", Flag: "--layout ribbon", Unsuited: []string{"hashes"},
		Sample: func(bytes uint64) kind.Settings { return kind.Settings{Layout: uint8(Ribbon), Bits: 8 * bytes} },
	},
	widths: []int{1}, layouts: []Layout{Ribbon}, opensAs: Bloom,
}
