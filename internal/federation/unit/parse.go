package unit

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// These bound the work that a stranger's unit can cause.
const mostPower, mostBits = 12, 1024

var (
	symbolText   = regexp.MustCompile(`^(p\.u\.|[\pL\p{Sc}%°℃℉_]+)`)
	exponentText = regexp.MustCompile(`^(?:(?:\^|\*\*)?([+-]?\d+)|(?:\^|\*\*)\(([+-]?\d+)\))`)
	superscripts = strings.NewReplacer("⁻", "-", "⁰", "0", "¹", "1", "²", "2", "³", "3", "⁴", "4", "⁵", "5", "⁶", "6", "⁷", "7", "⁸", "8", "⁹", "9")

	errTooLarge = errors.New("its powers or prefixes are too large")
)

// parser reads Modelica's unit expressions, and their ordinary spellings:
//
//	product = power { ("." | "*" | "·" | " ") power } { "/" power }
//	power   = "1" | (symbol | "(" product ")") [ ["^" | "**"] integer ]
type parser struct {
	symbols table
	rest    string
}

func (t table) parse(text string) (unit, error) {
	p := parser{t, superscripts.Replace(strings.TrimSpace(text))}
	u, err := p.product()
	if err == nil && p.rest != "" {
		err = p.unexpected()
	}
	if err != nil {
		return unit{}, fmt.Errorf("%q can't be read as a unit: %w", text, err)
	}
	return u, nil
}

func (p *parser) unexpected() error {
	if p.rest == "" {
		return errors.New("it ends too soon")
	}
	return fmt.Errorf("%q is out of place", p.rest)
}

// take skips one of some signs, with the spaces around it.
func (p *parser) take(signs ...string) bool {
	for _, sign := range signs {
		if rest, ok := strings.CutPrefix(strings.TrimLeft(p.rest, " "), sign); ok {
			p.rest = strings.TrimLeft(rest, " ")
			return true
		}
	}
	return false
}

func (p *parser) product() (unit, error) {
	u, err := p.power()
	for sign := 1; err == nil; {
		switch {
		case p.take("/"):
			sign = -1
		case strings.HasPrefix(strings.TrimLeft(p.rest, " "), ")") || !p.take(".", "*", "·", "⋅") && !strings.HasPrefix(p.rest, " "):
			return u, nil
		case sign < 0:
			return u, errors.New("a product after / is ambiguous, so put it in parentheses, as in J/(kg.K)")
		}
		var v unit
		if v, err = p.power(); err == nil {
			u, err = bounded(u.times(v, sign))
		}
	}
	return u, err
}

func (p *parser) power() (u unit, err error) {
	p.rest = strings.TrimLeft(p.rest, " ")
	switch name := symbolText.FindString(p.rest); {
	case name != "":
		u, p.rest = p.symbols.lookUp(name), p.rest[len(name):]
		// The power in kNm2 or Nm3 is of the metre alone, and that N may be for newton or for normal.
		if match := exponentText.FindStringSubmatch(p.rest); match != nil && strings.HasSuffix(name, "Nm") {
			p.rest = p.rest[len(match[0]):]
			return base(name + match[1] + match[2]), nil
		}
	case strings.HasPrefix(p.rest, "1"):
		p.rest = p.rest[1:]
		return one(), nil
	case !p.take("("):
		return u, p.unexpected()
	default:
		if u, err = p.product(); err != nil {
			return u, err
		}
		var closed bool
		if p.rest, closed = strings.CutPrefix(strings.TrimLeft(p.rest, " "), ")"); !closed {
			return u, p.unexpected()
		}
	}
	return p.raise(u)
}

func (p *parser) raise(u unit) (unit, error) {
	match := exponentText.FindStringSubmatch(p.rest)
	if match == nil {
		return u, nil
	}
	if p.rest = p.rest[len(match[0]):]; strings.HasPrefix(p.rest, ".1") { // m^2.1 is not m^2 times 1
		return u, p.unexpected()
	}
	switch power, err := strconv.Atoi(match[1] + match[2]); {
	case err != nil || power > mostPower || power < -mostPower:
		return u, errTooLarge
	case power != 1:
		return bounded(one().times(u, power))
	}
	return u, nil
}

func bounded(u unit) (unit, error) {
	for _, power := range u.powers {
		if max(power, -power) > mostPower {
			return u, errTooLarge
		}
	}
	if u.size.Num().BitLen()+u.size.Denom().BitLen() > mostBits {
		return u, errTooLarge
	}
	return u, nil
}
