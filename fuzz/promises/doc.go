// Package promises holds no code. Its tests hold every kind of file to
// docs/guarantees.md, with real processes and real files. The build tag long
// runs them at full length, and adds those that mount small disks.
package promises
