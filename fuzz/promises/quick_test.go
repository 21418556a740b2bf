//go:build !long

package promises

const long = false
