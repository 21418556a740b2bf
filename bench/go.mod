module github.com/bitstore/bitstore/bench

go 1.26.0

require github.com/bitstore/bitstore v0.0.0

replace github.com/bitstore/bitstore => ../
