package schema

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// jsonTypes has the types of each kind of value. The parser reads text, so a number may be quoted.
var jsonTypes = map[string][]string{
	units.Time.Name:   {"string"},
	units.Rate.Name:   {"string"},
	units.Size.Name:   {"integer", "string"},
	units.Count.Name:  {"integer", "string"},
	units.Share.Name:  {"number", "string"},
	units.Length.Name: {"integer", "string"},
	key.KindDepth:     {"string"},
	key.KindNumber:    {"number", "string"},
	key.KindBoolean:   {"boolean", "string"},
	key.KindChoice:    {"string"},
	key.KindText:      {"string", "number", "boolean"},
	key.KindPath:      {"string"},
}

const digits = `\+?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?`

// spellings has the pattern of each kind that is not just any text, and an example.
var spellings = map[string]struct{ pattern, example string }{
	units.Time.Name:   {digits + ` *[A-Za-zµμ]+`, "200ms"},
	units.Rate.Name:   {digits + ` *[A-Za-z/]+`, "100Mbps"},
	units.Size.Name:   {digits + ` *[A-Za-z]*`, "500kB"},
	units.Count.Name:  {digits, "100"},
	units.Length.Name: {digits + ` *[A-Za-z]*`, "100"},
	key.KindDepth:     {digits + ` *([A-Za-zµμ]+|%)`, "200kB"},
	units.Share.Name:  {digits + ` *%?`, "1%"},
	key.KindNumber:    {`[-−]?[0-9.,eE+-]+ *%?`, "0.1"},
	key.KindBoolean:   {anyCase("true|false|yes|no|on|off"), "true"},
}

// addValues makes s take a single value of any of some forms, and returns their JSON types.
func (w schemaWriter) addValues(s object, forms []*key.Form) (types []string) {
	var words, patterns, examples []string
	var ranged []*key.Form
	anyText := false
	for _, form := range forms {
		types, words = union(types, jsonTypes[form.Kind]...), union(words, form.Words...)
		if spelling, ok := spellings[form.Kind]; ok {
			patterns, examples = union(patterns, spelling.pattern), union(examples, spelling.example)
		} else if form.Kind != key.KindChoice {
			anyText = true
		}
		if form.Bounds != nil && !slices.ContainsFunc(ranged, func(f *key.Form) bool { return slices.Equal(f.Bounds, form.Bounds) }) {
			ranged = append(ranged, form)
		}
	}
	switch {
	case anyText || forms == nil:
	case patterns == nil:
		s["enum"] = words
	default:
		for _, word := range words {
			patterns = append(patterns, anyCase(word))
		}
		s["pattern"], s["examples"] = `^ *(`+strings.Join(patterns, "|")+`) *$`, append(examples, words...)
		if len(ranged) == 1 { // with several, each variant states its own
			w.addRange(s, ranged[0])
		}
	}
	return types
}

// anyCase makes a pattern of small letters match capitals too, since JSON Schema has no flag for it.
func anyCase(pattern string) string {
	var out strings.Builder
	for _, r := range pattern {
		if 'a' <= r && r <= 'z' {
			fmt.Fprintf(&out, "[%c%c]", r, r-'a'+'A')
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// addRange refuses the numbers that are out of range. JSON Schema cannot compare those in strings,
// so a pattern finds the ones whose whole part, before a usual unit, shows it. The parser finds the rest.
func (w schemaWriter) addRange(s object, form *key.Form) {
	var outside []string
	for _, bound := range form.Bounds {
		if bound.Unit == "" {
			s["minimum"], s["maximum"] = bound.Min, bound.Max
		}
		wholes := above(bound.Max)
		for n := range int(min(max(bound.Min, 0), 100)) {
			wholes = append(wholes, strconv.Itoa(n))
		}
		outside = append(outside, fmt.Sprintf(`0*(%s)(\.[0-9]*)? *%s`, strings.Join(wholes, "|"), bound.Unit))
	}
	if form.Bounds[0].Min > 0 {
		outside = append(outside, `[0.]+ *[A-Za-zµμ/%]*`)
	}
	name := strings.NewReplacer(" ", "-", ",", "", "^", "pow").Replace(form.Kind + " outside " + form.Range)
	w.definitions[name] = object{"type": "string", "pattern": `^(` + strings.Join(outside, "|") + `)$`}
	s["not"] = object{"$ref": "#/definitions/" + name}
}

// above returns patterns for the whole numbers that are greater than limit.
func above(limit float64) []string {
	whole := strconv.FormatFloat(math.Floor(limit), 'f', 0, 64)
	patterns := []string{fmt.Sprintf("[1-9][0-9]{%d,}", len(whole))}
	for i, digit := range whole {
		if digit == '9' {
			continue
		}
		pattern := fmt.Sprintf("%s[%c-9]", whole[:i], digit+1)
		if rest := len(whole) - i - 1; rest > 0 {
			pattern += fmt.Sprintf("[0-9]{%d}", rest)
		}
		patterns = append(patterns, pattern)
	}
	return patterns
}
