package rules

import "bytes"

// hosts reads the names that follow an address in a hosts file. They are blocked if the address is a sink.
func (p *parser) hosts(names []byte, blocked bool) (sort Sort) {
	for name, rest := cutWord(beforeComment(names)); len(name) > 0; name, rest = cutWord(rest) {
		switch {
		case isCustomary(name):
		case blocked:
			sort = max(sort, p.take(name))
		default:
			sort = redirect
		}
	}
	return sort
}

// isCustomary reports whether name is one of the standard names at the start of a system's hosts file.
func isCustomary(name []byte) bool {
	return isOneOf(bytes.TrimSuffix(name, []byte(".")), "localhost", "localhost.localdomain", "localhost4", "localhost4.localdomain4", "localhost6", "localhost6.localdomain6",
		"local", "broadcasthost", "0.0.0.0", "ip6-localhost", "ip6-loopback", "ip6-localnet", "ip6-mcastprefix", "ip6-allnodes", "ip6-allrouters", "ip6-allhosts")
}

// adBlocker reads a rule that starts with a bar, such as ||a.example^$important.
func (p *parser) adBlocker(rule, rest []byte) Sort {
	name, after, ended := bytes.Cut(bytes.TrimPrefix(rule[1:], []byte("|")), []byte("^"))
	options, hasOptions := bytes.CutPrefix(bytes.TrimPrefix(beforeComment(after), []byte("|")), []byte("$"))
	switch {
	case bytes.IndexByte(name, '/') >= 0 || bytes.IndexByte(name, ':') >= 0 || !hasOptions && len(options) > 0:
		return partial
	case !ended && bytes.IndexByte(name, '$') >= 0:
		return partial
	case !ended || bytes.HasSuffix(name, []byte(".")): // ||ads. blocks every name that starts with "ads.".
		return pattern
	case len(beforeComment(rest)) > 0:
		return unknown
	case !hasOptions:
		return p.take(name)
	}
	for option := range bytes.SplitSeq(options, []byte(",")) {
		if isOneOf(option, "badfilter") {
			return exception
		} else if !isOneOf(option, "important", "all") {
			return partial
		}
	}
	return p.take(name)
}

// isCosmetic reports whether word has one of the markers of ad blockers' rules that modify a page, such as ## or #@#.
func isCosmetic(word []byte) bool {
	if i := bytes.IndexByte(word, '#'); i >= 0 {
		return hasPrefix(bytes.TrimLeft(word[i+1:], "@?$%"), "#")
	}
	return bytes.IndexByte(word, '$') >= 0 && (bytes.Contains(word, []byte("$$")) || bytes.Contains(word, []byte("$@$")))
}

// dnsmasq reads an option such as address=/a.example/b.example/#.
func (p *parser) dnsmasq(option []byte) (sort Sort) {
	key, value, _ := bytes.Cut(option, []byte("="))
	if len(value) == 0 || value[0] != '/' {
		return unknown
	}
	// A slash in a comment must not be mistaken for the slash that ends the names.
	end := bytes.LastIndexByte(value[:len(value)-len(bytes.TrimLeftFunc(value, func(r rune) bool { return r != '#' && r != '!' && r != ';' }))], '/')
	names, target := value[min(1, end):end], value[end+1:]
	switch answers := string(key) == "address"; {
	case hasPrefix(target, "#/"): // This stands for every name.
		return pattern
	case !answers && hasPrefix(target, "#"): // The query is forwarded to the usual servers.
		return exception
	case len(beforeComment(target)) > 0 && (!answers || !isSinkAddress(beforeComment(target))):
		return redirect
	}
	for name := range bytes.SplitSeq(names, []byte("/")) {
		sort = max(sort, p.take(name))
	}
	return sort
}

// cutUnbound splits a local-zone or a local-data line into its domain name and what follows that.
func cutUnbound(line []byte) (name, rest []byte) {
	_, value, _ := bytes.Cut(beforeComment(line), []byte(":"))
	if hasPrefix(line, "local-data:") { // The whole record is in quotes.
		return cutWord(bytes.TrimSpace(unquote(bytes.TrimSpace(value))))
	}
	name, rest = cutWord(bytes.TrimSpace(value))
	return unquote(name), unquote(rest)
}

// isDataOf reports whether line is a local-data line for the name in zone, which is a local-zone line.
func isDataOf(line, zone []byte) bool {
	owner, _ := cutUnbound(line)
	name, _ := cutUnbound(zone)
	return hasPrefix(line, "local-data:") && bytes.EqualFold(bytes.TrimSuffix(owner, []byte(".")), bytes.TrimSuffix(name, []byte(".")))
}

// unbound reads a local-zone or a local-data line.
func (p *parser) unbound(line []byte) Sort {
	name, rest := cutUnbound(line)
	if hasPrefix(line, "local-data:") {
		kind, data := cutType(rest)
		if !isOneOf(kind, "A", "AAAA") || !isSinkAddress(data) {
			return redirect
		}
		return p.hosts(name, true)
	}
	switch action := rest; {
	case isOneOf(action, "always_nxdomain", "always_null", "always_refuse", "always_deny", "always_nodata", "refuse", "deny", "inform_deny", "static"):
		return p.take(name)
	case isOneOf(action, "redirect", "inform_redirect"): // The local-data that follows tells whether it blocks.
		return redirect
	case isOneOf(action, "transparent", "typetransparent", "always_transparent", "inform", "nodefault", "noview"):
		return exception
	}
	return unknown
}

// proxy reads a rule such as DOMAIN-SUFFIX,a.example,REJECT. Rules in a rule set have no action, and count as
// blocking, like bare names.
func (p *parser) proxy(line []byte) (sort Sort, isProxyRule bool) {
	kind, rest, ok := bytes.Cut(line, []byte(","))
	if !ok {
		return none, false
	}
	name, rest, hasAction := bytes.Cut(rest, []byte(","))
	action, _, _ := bytes.Cut(rest, []byte(","))
	action, _, _ = bytes.Cut(bytes.TrimSpace(action), []byte("-")) // as in REJECT-DROP
	switch kind = bytes.TrimSpace(kind); {
	case isOneOf(kind, "DOMAIN-SUFFIX", "DOMAIN", "HOST-SUFFIX", "HOST"):
		if hasAction && !isOneOf(action, "REJECT") {
			return exception, true
		}
		return p.take(bytes.TrimSpace(name)), true
	case isOneOf(kind, "DOMAIN-KEYWORD", "DOMAIN-REGEX", "DOMAIN-WILDCARD", "HOST-KEYWORD", "HOST-WILDCARD", "URL-REGEX"):
		return pattern, true
	case isOneOf(kind, "IP-CIDR", "IP-CIDR6", "IP6-CIDR"):
		return ipAddress, true
	}
	return none, false
}
