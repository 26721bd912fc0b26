package fom

import (
	"crypto/sha256"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// Module is what one file declares. It does not change, and may be part of several models.
type Module struct {
	Name string
	hash [sha256.Size]byte
	size int
	// extends is true of the format of 2025, in which a module may add to another's classes and enumerations.
	extends bool
	// declared counts all that is in the lists below.
	declared int

	objects, interactions []*classDeclaration // the roots
	types                 []*typeDeclaration
	transportations       []named[bool]    // whether each is reliable
	dimensions            []named[uint32]  // their upper bounds
	rates                 []named[float64] // in hertz
	points                []named[string]  // their tags' types
	times                 []named[string]  // the types of a time and of an interval
	switches              map[string]bool
	resign                *fedpropb.ResignAction
}

// named is a row of one of the smaller tables.
type named[T comparable] struct {
	place
	name  string
	value T
}

// delivery is as a module gives it, with "" for what it leaves out.
type delivery struct{ order, transportation string }

type classDeclaration struct {
	place
	name string
	delivery
	dimensions []string
	members    []*memberDeclaration
	children   []*classDeclaration
}

type memberDeclaration struct {
	place
	name, dataType string
	delivery
}

// reader keeps the first error, so that a table reads as a list of its columns.
type reader struct {
	*Module
	err error
}

func (r *reader) failf(e *element, format string, args ...any) {
	if r.err == nil {
		r.err = e.errorf(Unreadable, format, args...)
	}
}

func (m *Module) read(root *element) error {
	space := root.name.Space
	switch m.extends = strings.Contains(space, "IEEE1516-202"); {
	case root.get("DTDversion") != "":
		return root.errorf(Unreadable, "it has the format of IEEE 1516-2000: convert it to that of 2010 or 2025")
	case !m.extends && space != "" && !strings.HasSuffix(space, "IEEE1516-2010"):
		return root.errorf(Unreadable, "its namespace is %.255q, and not that of IEEE 1516-2010 or 1516-2025", space)
	}
	r := &reader{Module: m}
	m.objects = r.roots(root, "objects", "objectClass", "attribute", ObjectRoot)
	m.interactions = r.roots(root, "interactions", "interactionClass", "parameter", InteractionRoot)
	r.readTables(root)
	r.readSwitches(root)
	r.readTypes(root)
	return r.err
}

// name also counts what it names.
func (r *reader) name(e *element, key string) string {
	r.declared++
	name := e.get(key)
	if name == "" || len(name) > maxName || strings.ContainsFunc(name, unicode.IsControl) {
		r.failf(e, "this <%s> needs a <%s> of 1 to %d bytes, on one line", e.name.Local, key, maxName)
	}
	return name
}

// optional gives "" for the standard's "not applicable".
func (r *reader) optional(e *element, key string) string {
	text := e.get(key)
	if len(text) > maxName {
		r.failf(e, "its <%s> has over %d bytes, which is the limit", key, maxName)
	}
	if strings.EqualFold(text, "NA") || strings.EqualFold(text, "N/A") {
		return ""
	}
	return text
}

func (r *reader) roots(root *element, table, class, member, name string) (roots []*classDeclaration) {
	for e := range root.all(table, class) {
		c := r.class(e, class, member)
		if roots = append(roots, c); c.name != name {
			r.failf(e, "the class %q must be inside %s", c.name, name)
		}
	}
	return roots
}

func (r *reader) class(e *element, class, member string) *classDeclaration {
	c := &classDeclaration{place: e.place, name: r.name(e, "name"), delivery: r.delivery(e), dimensions: r.dimensionsOf(e)}
	if strings.Contains(c.name, ".") {
		r.failf(e, "the name of the class %q has a dot: put each subclass inside its parent", c.name)
	}
	seen := map[string]bool{}
	for e := range e.all(member) {
		m := &memberDeclaration{e.place, r.name(e, "name"), r.optional(e, "dataType"), r.delivery(e)}
		if seen[m.name] {
			r.failf(e, "the class %q has the %s %q twice", c.name, member, m.name)
		}
		seen[m.name], c.members, c.dimensions = true, append(c.members, m), append(c.dimensions, r.dimensionsOf(e)...)
	}
	for e := range e.all(class) {
		c.children = append(c.children, r.class(e, class, member))
	}
	return c
}

func (r *reader) dimensionsOf(e *element) (names []string) {
	for d := range e.all("dimensions", "dimension") {
		r.declared++
		names = append(names, d.text[:min(len(d.text), maxName)])
	}
	return names
}

func (r *reader) delivery(e *element) delivery {
	d := delivery{r.optional(e, "order"), r.optional(e, "transportation")}
	switch strings.ToLower(d.order) {
	case "":
	case "receive":
		d.order = receive
	case "timestamp":
		d.order = timestamp
	default:
		r.failf(e, "the order of %q is %q, and must be %s or %s", e.get("name"), d.order, receive, timestamp)
	}
	return d
}

func (r *reader) readTables(root *element) {
	for e := range root.all("transportations", "transportation") {
		reliable := !strings.EqualFold(e.get("reliable"), "No") && e.get("name") != bestEffort
		r.transportations = append(r.transportations, named[bool]{e.place, r.name(e, "name"), reliable})
	}
	for e := range root.all("dimensions", "dimension") {
		bound, err := uint64(math.MaxUint32), error(nil)
		if text := r.optional(e, "upperBound"); text != "" {
			if bound, err = strconv.ParseUint(text, 10, 64); err != nil {
				r.failf(e, "the upper bound of a dimension must be a whole number, and is %q", text)
			}
		}
		r.dimensions = append(r.dimensions, named[uint32]{e.place, r.name(e, "name"), uint32(min(bound, math.MaxUint32))})
	}
	for e := range root.all("updateRates", "updateRate") {
		rate, err := strconv.ParseFloat(e.get("rate"), 64)
		if err != nil || !(rate >= 0) || math.IsInf(rate, 0) {
			r.failf(e, "an update rate must be a number of hertz, and is %.50q", e.get("rate"))
		}
		r.rates = append(r.rates, named[float64]{e.place, r.name(e, "name"), rate})
	}
	for e := range root.all("synchronizations", "synchronizationPoint") {
		r.points = append(r.points, named[string]{e.place, r.name(e, "label"), r.optional(e, "dataType")})
	}
	for _, row := range [][2]string{{"timeStamp", timeRow}, {"logicalTime", timeRow}, {"lookahead", intervalRow}, {"logicalTimeInterval", intervalRow}} {
		for e := range root.all("time", row[0]) {
			if dataType := r.optional(e, "dataType"); dataType != "" {
				r.declared++
				r.times = append(r.times, named[string]{e.place, row[1], dataType})
			}
		}
	}
}

const timeRow, intervalRow = "time", "interval"

var resignActions = map[string]fedpropb.ResignAction{
	"UnconditionallyDivestAttributes":    fedpropb.ResignAction_RESIGN_ACTION_DIVEST,
	"DeleteObjects":                      fedpropb.ResignAction_RESIGN_ACTION_DELETE,
	"CancelPendingOwnershipAcquisitions": fedpropb.ResignAction_RESIGN_ACTION_CANCEL,
	"DeleteObjectsThenDivest":            fedpropb.ResignAction_RESIGN_ACTION_DELETE_THEN_DIVEST,
	"CancelThenDeleteThenDivest":         fedpropb.ResignAction_RESIGN_ACTION_CANCEL_THEN_DELETE_THEN_DIVEST,
	"NoAction":                           fedpropb.ResignAction_RESIGN_ACTION_NONE,
}

func (r *reader) readSwitches(root *element) {
	r.switches = map[string]bool{}
	for table := range root.all("switches") {
		for _, e := range table.children {
			if text := e.get("resignAction"); e.name.Local == "automaticResignAction" && text != "" {
				action, ok := resignActions[text]
				if r.resign = &action; !ok {
					r.failf(e, "the resign action is %.50q, and must be one of %s", text, strings.Join(slices.Sorted(maps.Keys(resignActions)), ", "))
				}
			} else if text := e.get("isEnabled"); text != "" && len(e.name.Local) <= maxName {
				on, err := strconv.ParseBool(text)
				if r.switches[e.name.Local] = on; err != nil {
					r.failf(e, "isEnabled must be true or false, and is %.50q", text)
				}
				r.declared++
			}
		}
	}
}
