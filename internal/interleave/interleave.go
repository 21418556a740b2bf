// Package interleave tries every order of the steps in a small model of a protocol. It is for tests.
package interleave

// Explore visits every state that can follow start. next calls visit with each state
// that one step of one actor leads to. An actor that stalls for ever needs no step
// of its own, since every state on the way is checked.
//
// It returns the number of states, and what check said of the first that it found wrong.
func Explore[S comparable](start S, next func(s S, visit func(S)), check func(S) string) (states int, fault string) {
	seen, todo := map[S]struct{}{start: {}}, []S{start}
	for len(todo) > 0 {
		s := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if fault := check(s); fault != "" {
			return len(seen), fault
		}
		next(s, func(after S) {
			if _, ok := seen[after]; !ok {
				seen[after] = struct{}{}
				todo = append(todo, after)
			}
		})
	}
	return len(seen), ""
}
