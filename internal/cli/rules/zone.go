package rules

import (
	"bytes"
	"slices"
)

// A zone holds what the lines so far have declared about a response policy zone. The name that a record blocks is its
// owner without the zone's own name, so a.example.rpz.example. may stand for a.example.
type zone struct {
	name, origin  []byte // without final dots; empty if they are not known
	inParentheses bool   // A record, usually the SOA, continues on the next line.
}

// record parses a line of a zone file. line has had its comment removed, owner is its first word, and rest is the remainder.
func (p *parser) record(line, owner, rest []byte) (sort Sort, isRecord bool) {
	z := &p.zone
	kind, data := cutType(rest)
	if isOneOf(kind, "CNAME", "A", "AAAA") {
		return p.policy(z.relative(owner), kind, data), true
	}
	switch ownerless, _ := cutType(line); {
	case isOneOf(owner, "$TTL"):
		return none, true
	case isOneOf(owner, "$ORIGIN"):
		z.setOrigin(rest)
		return none, true
	case isOneOf(kind, "SOA") || isOneOf(ownerless, "SOA"):
		if isOneOf(kind, "SOA") && !isOneOf(owner, "IN") {
			z.name = bytes.Clone(z.absolute(owner))
		}
		z.inParentheses = bytes.Count(line, []byte("(")) > bytes.Count(line, []byte(")"))
		return none, true
	default:
		return none, isOneOf(kind, "NS") || isOneOf(ownerless, "NS")
	}
}

// policy reads a record that says what to answer for a name.
func (p *parser) policy(name, kind, data []byte) Sort {
	switch last := name[bytes.LastIndexByte(name, '.')+1:]; {
	case len(name) == 0 || isOneOf(name, "@", "IN"):
		return none
	case isOneOf(last, "rpz-ip", "rpz-client-ip", "rpz-nsip"):
		return ipAddress
	case isOneOf(last, "rpz-nsdname"):
		return partial
	case !isOneOf(kind, "CNAME") && isSinkAddress(data):
		return p.hosts(name, true)
	case isOneOf(kind, "CNAME") && isOneOf(data, ".", "*.", "rpz-drop."):
		return p.take(name)
	case isOneOf(data, "rpz-passthru.", "rpz-tcp-only."):
		return exception
	}
	return redirect
}

// cutType returns the type and the data of a record, from the text after its owner.
func cutType(text []byte) (kind, data []byte) {
	kind, data = cutWord(text)
	for range 2 { // A TTL and a class may come first, in either order.
		if len(kind) > 0 && (kind[0]-'0' < 10 || isOneOf(kind, "IN")) {
			kind, data = cutWord(data)
		}
	}
	return kind, data
}

func (z *zone) setOrigin(text []byte) {
	z.origin = bytes.Clone(z.absolute(text))
	if _, within := cutZone(z.origin, z.name); len(z.origin) > 0 && (len(z.name) == 0 || !within) {
		z.name = z.origin
	}
}

// absolute returns the fully qualified name of an owner, without its final dot.
func (z *zone) absolute(owner []byte) []byte {
	switch name, isAbsolute := bytes.CutSuffix(owner, []byte(".")); {
	case string(owner) == "@":
		return z.origin
	case isAbsolute || len(z.origin) == 0:
		return name
	}
	return slices.Concat(owner, []byte("."), z.origin)
}

// relative returns the name that an owner stands for.
func (z *zone) relative(owner []byte) []byte {
	if bytes.Equal(z.name, z.origin) && owner[len(owner)-1] != '.' {
		return owner
	}
	name, _ := cutZone(z.absolute(owner), z.name)
	return name
}

// cutZone returns name without the zone at its end, and whether it lies in the zone.
func cutZone(name, zone []byte) (rest []byte, within bool) {
	n := len(name) - len(zone)
	if len(zone) == 0 || n < 0 || !bytes.EqualFold(name[n:], zone) || n > 0 && name[n-1] != '.' {
		return name, false
	}
	return name[:max(n-1, 0)], true
}
