package schema

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
)

const manualOpening = `# Scenario keys

<!-- Made from the declarations in internal/input/scenario. After changing one, run: go test ./internal/input/schema -update -->

Look here for any key of a scenario: what it means, what it may be, and what holds if you leave it out.
[Scenarios](scenarios.md) describes the file itself, its units and its tables.

~~~yaml
edition: 2
duration: 10s
topology:
  generator: dumbbell
  bottleneck: {bandwidth: 50Mbps, delay: 20ms}
traffic:
  - {from: s0, to: r0, size: 10MB}
  - {generator: random-pairs, size: 100kB, start: {min: 0s, max: 5s}}
tcp: {congestion: cubic, pacing: true}
~~~

~fedsim check FILE~ prints a scenario with its defaults filled in.

In the tables, ~series.interval~ is the key ~interval~ inside ~series~, and ~links.N.from~ is ~from~ in each item
of the list ~links~. A key that has two rows can be written in either way. A time or a rate needs a unit, as in
~200ms~ or ~1Gbps~. A size is in bytes, unless it has a unit such as ~kB~.
`

// Manual returns the page docs/reference/scenario-keys.md.
func Manual() []byte {
	var page manualPage
	page.WriteString(strings.ReplaceAll(manualOpening, "~", "`"))
	root := scenario.Keys()
	page.writeSet(root, "##")
	for _, k := range root.Own {
		if k.Keys == nil || k.Keys.Title == "" {
			continue
		}
		page.writeSet(k.Keys, "##")
		for i := 0; i < len(page.linked); i++ { // which grows
			if set := page.linked[i]; !slices.ContainsFunc(root.Own, func(k *key.Declaration) bool { return k.Keys == set }) {
				page.writeSet(set, "###")
			}
		}
	}
	return []byte(page.String())
}

type manualPage struct {
	strings.Builder
	written []*key.Set
	linked  []*key.Set // the sets that tables refer to
}

// writeSet writes a set's heading and table, and then those of its variants, unless it has been written.
func (p *manualPage) writeSet(set *key.Set, level string) {
	if slices.Contains(p.written, set) {
		return
	}
	p.written = append(p.written, set)
	about, parts := set.About, titledParts(set)
	if set.Word != "" && set.Included[0].Title != "" {
		parts = parts[1:] // a generator stands under the keys that all generators have
	}
	for _, part := range parts {
		about += " It also takes the keys under " + p.link(part) + "."
	}
	fmt.Fprintf(p, "\n%s %s\n", level, set.Title)
	if about != "" {
		fmt.Fprintf(p, "\n%s\n", strings.TrimSpace(about))
	}
	if rows := p.rows(set, "", key.Optional); rows != nil {
		fmt.Fprintf(p, "\n| Key | Type | Default | Range | Meaning |\n|---|---|---|---|---|\n%s\n", strings.Join(rows, "\n"))
	}
	for _, variant := range set.Variants {
		if variant.Word == "" && variant.Title != "" {
			p.writeSet(variant, "###")
		}
	}
	for _, variant := range set.Variants {
		if variant.Word == "" {
			continue
		}
		if shared := variant.Included[0]; shared.Title != "" {
			p.writeSet(shared, "###")
		}
		p.writeSet(variant, "####")
	}
}

// titledParts returns the sets with tables of their own whose keys a set takes.
func titledParts(set *key.Set) (parts []*key.Set) {
	for _, included := range set.Included {
		if included.Title != "" {
			parts = append(parts, included)
		} else {
			parts = append(parts, titledParts(included)...)
		}
	}
	return parts
}

var notInAnchor = regexp.MustCompile(`[^a-z0-9 _-]`)

func (p *manualPage) link(set *key.Set) string {
	p.linked = union(p.linked, set)
	anchor := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(set.Title), ""), " ", "-")
	return fmt.Sprintf("[%s](#%s)", set.Title, anchor)
}

// rows lists the keys of a set, and of the sets within it that have no title. Outer is the default of
// the key that holds the set.
func (p *manualPage) rows(set *key.Set, prefix string, outer key.Fallback) (rows []string) {
	for _, k := range tableKeys(set) {
		rows = append(rows, fmt.Sprintf("| `%s` | %s | %s | %s | %s |", prefix+k.Name, p.typeCell(k), defaultsByEdition(k, outer), rangeCell(k), k.Meaning))
		if k.Keys != nil && k.Keys.Title == "" {
			inner := prefix + k.Name + "."
			if k.IsList {
				inner += "N."
			}
			rows = append(rows, p.rows(k.Keys, inner, k.Default)...)
		}
	}
	return rows
}

// tableKeys returns the keys of a set that have no table elsewhere. The required ones come first, and
// the declarations of one key stand together.
func tableKeys(set *key.Set) (keys []*key.Declaration) {
	var shared []*key.Declaration
	for _, other := range slices.Concat(set.Included, set.Variants) {
		if other.Title == "" {
			shared = append(shared, tableKeys(other)...)
		}
	}
	for _, k := range slices.Concat(shared, set.Own) {
		if k.Default.IsRequired {
			keys = append(keys, k)
		}
	}
	all := slices.Concat(set.Own, shared)
	for _, name := range key.Names(all) {
		keys = union(keys, named(all, name)...)
	}
	return keys
}

func (p *manualPage) typeCell(k *key.Declaration) string {
	switch {
	case k.IsPairs:
		return "names with values"
	case k.Value != nil && k.IsList:
		return "list of " + k.Value.Kind + "s"
	case k.Value != nil:
		return k.Value.Kind
	}
	cell, tables := "keys", titledParts(k.Keys)
	if k.IsList {
		cell = "list"
	}
	if k.Keys.Title != "" {
		tables = []*key.Set{k.Keys}
	}
	for _, table := range tables {
		cell += ": " + p.link(table)
	}
	return cell
}

// defaultsByEdition describes a key's default, and names the editions if they differ in it.
func defaultsByEdition(k *key.Declaration, outer key.Fallback) string {
	var cells, labelled []string
	for edition := key.FirstEdition; edition <= key.NewestEdition; edition++ {
		fallback := k.Default.In(edition)
		outer.In(edition).Each(func(name, text string) {
			if name == k.Name {
				fallback = key.Default(text)
			}
		})
		if cell := defaultCell(k, fallback); cells == nil || cell != cells[len(cells)-1] {
			cells, labelled = append(cells, cell), append(labelled, fmt.Sprintf("Edition %d: %s.", edition, cmp.Or(cell, "none")))
		}
	}
	if len(cells) == 1 {
		return cells[0]
	}
	return strings.Join(labelled, " ")
}

func defaultCell(k *key.Declaration, fallback key.Fallback) string {
	switch {
	case fallback.IsRequired:
		return "required"
	case fallback.Text == "":
		return fallback.Words
	case k.IsList:
		return "`[" + fallback.Text + "]`"
	}
	return "`" + fallback.Text + "`"
}

func rangeCell(k *key.Declaration) string {
	var allowed []string
	if k.Value != nil && k.Value.Range != "" {
		allowed = append(allowed, k.Value.Range)
	}
	for _, word := range wordsOf(k) {
		allowed = append(allowed, "`"+word+"`")
	}
	if last := len(allowed) - 1; last > 0 {
		return strings.Join(allowed[:last], ", ") + " or " + allowed[last]
	}
	return strings.Join(allowed, "")
}
