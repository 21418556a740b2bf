//go:build !manpages

// Bitsctl creates, queries and combines bitstore files: filters, bitmaps and counter maps. Run "bitsctl help" for its
// commands; the reference is docs/cli.md.
package main

import "os"

func main() { os.Exit(run(os.Args[1:])) }
