// Package failures tests the public packages while each of their calls to the
// system fails in turn. It has tests only.
package failures
