package fom

import (
	"encoding/hex"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

var dataTypes = of(2010, types(
	tag(basicData, "name=Word", "size=16", "endian=Little", "encoding=16-bit unsigned integer."),
	tag(basicData, "name=Fixed", "size=16", "endian=Big", "encoding=Unsigned fixed point."),
	tag(simpleData, "name=Metres", "representation=HLAfloat64BE", "units=meter (m)"),
	tag(simpleData, "name=Warmth", "representation=HLAfloat32LE", "units=degree Celsius (C)"),
	tag(simpleData, "name=Loop", "representation=Loop"),
	enumeration("Colour", "Word", "Red 1", "Blue 258"),
	enumeration("Flag", "HLAoctet", "False 0", "True 1"),
	tag(arrayData, "name=Lengths", "dataType=Metres", "cardinality=Dynamic", "encoding=HLAvariableArray"),
	tag(arrayData, "name=Pair", "dataType=Warmth", "cardinality=2", "encoding=HLAfixedArray"),
	tag(arrayData, "name=CString", "dataType=HLAASCIIchar", "cardinality=Dynamic", "encoding=RPRnullTerminatedArray"),
	tag(recordData, "name=Place", "encoding=HLAfixedRecord", tag("field", "name=x", "dataType=Metres"), tag("field", "name=y", "dataType=Metres")),
	tag(recordData, "name=Mixed", "encoding=HLAfixedRecord", tag("field", "name=x", "dataType=Metres"), tag("field", "name=y", "dataType=Warmth")),
))

func TestValuesAndTheirEncodings(t *testing.T) {
	m := mustLoad(t, dataTypes)
	// "=" holds both ways, "<" for encoding and ">" for decoding. "!" starts an error.
	for _, line := range strings.Split(`HLAinteger16BE fffe = integer:-2
HLAinteger32LE 01020000 = integer:513
HLAinteger64BE 8000000000000000 = integer:-9223372036854775808
HLAunsignedInteger32BE ffffffff = integer:4294967295
HLAunsignedInteger64BE ffffffffffffffff > !too large
HLAunsignedInteger64BE !range < integer:-1
HLAinteger16BE !range < integer:32768
HLAinteger16BE 0003 < number:3
HLAinteger16BE !exactly < number:3.5
HLAinteger16BE 00 > !must have 2 bytes
HLAmsec 000007d0 < integer:2 unit:"s"
HLAseconds !exactly < integer:1500 unit:"ms"
HLAfloat32BE 3fc00000 = number:1.5
HLAfloat32BE !range < number:1e39
HLAfloat32BE !number < text:"1"
Metres 3ff8000000000000 = number:1.5 unit:"m"
Metres 4097700000000000 < number:1.5 unit:"km"
Metres !kg < number:1 unit:"kg"
Warmth 0000c03f = number:1.5 unit:"degC"
HLAboolean 00000001 = boolean:true
HLAboolean 00000002 > !neither
Flag 00 = boolean:false
Colour 0201 = integer:258
Colour 0201 < text:"Blue"
Colour !enumerator < text:"Green"
HLAASCIIstring 000000026869 = text:"hi"
HLAASCIIstring !ASCII < text:"é"
HLAASCIIstring ffffffff68 > !must have 4294967295 bytes
HLAASCIIchar !character < text:"hi"
HLAunicodeString 0000000300e9d83dde00 = text:"é😀"
HLAunicodeString 00000001d83d > !UTF-16
CString 686900 = text:"hi"
HLAopaqueData 0000000107 = bytes:"\x07"
Lengths 00000001000000003ff8000000000000 = vector{numbers:1.5} unit:"m"
Lengths 00000000 = vector{} unit:"m"
Pair 0000c03f00000040 = vector{numbers:[1.5,2]} unit:"degC"
Pair !numbers < vector{numbers:1}
Place 3ff80000000000004000000000000000 = vector{numbers:[1.5,2]} unit:"m"
Mixed 0102 = bytes:"\x01\x02"
Fixed 0102 = bytes:"\x01\x02"
Loop 0102 = bytes:"\x01\x02"`, "\n") {
		words := strings.SplitN(line, " ", 4)
		dataType, encoded, way, typed := m.Type(words[0]), words[1], words[2], words[3]
		refused := func(err error, want string) bool {
			return err != nil && want[0] == '!' && strings.Contains(err.Error(), want[1:])
		}
		value := &pb.Value{}
		if err := prototext.Unmarshal([]byte(typed), value); err != nil && typed[0] != '!' {
			t.Fatal(err)
		}
		if data, err := dataType.Encode(value); way != ">" && hex.EncodeToString(data) != encoded && !refused(err, encoded) {
			t.Errorf("%s: encoding gives %x, %v", line, data, err)
		}
		data, _ := hex.DecodeString(encoded)
		if got, err := dataType.Decode(data); way != "<" && !proto.Equal(got, value) && !refused(err, typed) {
			t.Errorf("%s: decoding gives %v, %v", line, got, err)
		}
	}
}
