// Package sniff tells what a file is from its first bytes. It only looks: it
// decodes nothing, so that every package can afford to import it.
package sniff

import (
	"bytes"
	"slices"
)

// Enough is the most of a file's first bytes that are looked at.
const Enough = 512

// A Class is what can be done with a type of file.
type Class uint8

// The classes.
const (
	Bitstore    Class = iota + 1
	Compressed        // one stream, which holds some other file
	Container         // an archive, a document or a database
	Placeholder       // what arrives when a download goes wrong
	Foreign           // another tool's filter or bitmap
	Unread            // the same, in a form that cannot be imported
)

// A Type is a type of file.
type Type struct {
	Name  string // of a Foreign type, its interop.Format
	Class Class
	Noun  string // completes "it is"
	// Advice says how to get at what it holds. It names no flag of bitsctl.
	Advice string

	magics []string                            // it starts with one of these,
	looks  func(start []byte, size int64) bool // or else this holds
}

// ByMagic returns the type whose magic number a stream starts with, or nil.
// It asks about one number at a time, so that the caller need not wait for more
// of a slow stream than it takes to say no.
func ByMagic(startsWith func(magic string) bool) *Type {
	for _, t := range types {
		if slices.ContainsFunc(t.magics, startsWith) {
			return t
		}
	}
	return nil
}

// Magics returns the magic numbers of the named type. The caller must not change them.
func Magics(name string) []string {
	for _, t := range types {
		if t.Name == name {
			return t.magics
		}
	}
	return nil
}

// Identify returns the type of the file that starts so and has size bytes, or
// nil. A size below 0 is unknown; a Foreign type is then little more than a guess.
func Identify(start []byte, size int64) *Type {
	if t := ByMagic(func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }); t != nil {
		return t
	}
	return byLooks(start, size, func(*Type) bool { return true })
}

// IdentifyForeign is Identify among the Foreign types alone, whose first bytes
// may by chance be another type's magic number.
func IdentifyForeign(start []byte, size int64) *Type {
	return byLooks(start, size, func(t *Type) bool { return t.Class == Foreign })
}

// IdentifyUnread is Identify among the Unread types alone.
func IdentifyUnread(start []byte) *Type {
	return byLooks(start, -1, func(t *Type) bool { return t.Class == Unread })
}

func byLooks(start []byte, size int64, among func(*Type) bool) *Type {
	for _, t := range types {
		if t.looks != nil && among(t) && t.looks(start, size) {
			return t
		}
	}
	return nil
}
