package rules

import (
	"unicode/utf8"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

func (r *Rules) checkValue(m *pb.Message) error {
	const malformed = pb.ErrorCode_ERROR_CODE_MALFORMED
	v := m.GetValue()
	switch size := v.Size(); {
	case len(m.GetPayload()) > 0 || m.GetAction() != pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED:
		return r.refuse(malformed, "sent a message with a value, and also a payload or an object: give one")
	case v.GetKind() == nil:
		return r.refuse(malformed, "sent a value of no kind: set its number, integer, boolean, text, complex, vector or bytes")
	case v.GetUnit() != "" && !pb.ValidName(v.GetUnit()):
		return r.refuse(malformed, "sent a value whose unit is not at most %d bytes of UTF-8", pb.MaxName)
	case size > pb.MaxPayload:
		return r.refuse(pb.ErrorCode_ERROR_CODE_LIMIT, "sent a value of %d bytes, and the limit is %d MiB: split it", size, pb.MaxPayload>>20)
	case size > 0 && !utf8.ValidString(v.GetText()):
		return r.refuse(malformed, "sent a text that is not UTF-8: send it as bytes")
	}
	return nil
}
