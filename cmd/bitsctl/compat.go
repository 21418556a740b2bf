package main

import "github.com/bitstore/bitstore/internal/store"

// These are the names that the commands which read text use.

type file = store.File

var open = openFile
