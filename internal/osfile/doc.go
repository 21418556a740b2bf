// Package osfile holds every call on files and memory that differs by operating
// system, and knows what each file system can be trusted with. It knows nothing
// of what a bitstore file contains.
//
// Each call first asks the hook that [Intercept] sets, so a test can watch it
// or make it fail. A lookup in a mapped file makes no call here.
package osfile
