// Package fuzz holds no code. Its fuzz targets feed arbitrary bytes to all that
// parses them, and run each kind of file against a model. A plain go test runs
// their seeds; to fuzz one:
//
//	go test ./fuzz -run '^$' -fuzz '^FuzzOpenBytes$'
package fuzz
