// Package sniff identifies a file's type from its first bytes. It decodes nothing, and so has no dependencies that
// would make it costly for other packages to import.
package sniff

import (
	"bytes"
	"slices"
)

// Enough is the most bytes at the start of a file that this package examines.
const Enough = 512

// A Class groups the types of file that are handled in the same way.
type Class uint8

// The classes.
const (
	Bitstore    Class = iota + 1
	Compressed        // one stream, which holds some other file
	Container         // an archive, a document or a database
	Placeholder       // what a failed download leaves in place of the file
	Foreign           // another tool's filter or bitmap
	Unread            // another tool's filter or bitmap, in a form that cannot be imported
)

// A Type is a type of file.
type Type struct {
	Name  string // for a Foreign type, the name of its interop.Format
	Class Class
	Noun  string // completes the phrase "it is" in a message
	// Advice tells the user how to extract the file's contents. It must not name a bitsctl flag.
	Advice string

	magics []string                            // a file has this type if it starts with one of these,
	looks  func(start []byte, size int64) bool // or else if this returns true
}

// ByMagic returns the type whose magic number a stream starts with, or nil. It tests one magic number at a time, so
// that the caller can rule each out without waiting for more of a slow stream than necessary.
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

// Identify returns the type of a file, given its first bytes and its size, or nil. A negative size means unknown, and
// a Foreign result is then little more than a guess.
func Identify(start []byte, size int64) *Type {
	if t := ByMagic(func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }); t != nil {
		return t
	}
	return byLooks(start, size, func(*Type) bool { return true })
}

// IdentifyForeign is like Identify, but considers only the Foreign types, whose first bytes may happen to match
// another type's magic number.
func IdentifyForeign(start []byte, size int64) *Type {
	return byLooks(start, size, func(t *Type) bool { return t.Class == Foreign })
}

// IdentifyUnread is like Identify, but considers only the Unread types.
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
