package convert

import (
	"fmt"
	"reflect"
	"testing"

	"example.com/subdiff/plugins/sdk/artifact"
)

// fill gives every number and string under v a value of its own.
func fill(v reflect.Value, count *int) {
	*count++
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), count)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), count)
	case reflect.Bool:
		v.SetBool(true)
	case reflect.String:
		v.SetString(fmt.Sprint(*count))
	default:
		v.Set(reflect.ValueOf(*count).Convert(v.Type()))
	}
}

// A field that is added to one operator must be added to the other, and to both conversions.
func TestEveryFieldIsConverted(t *testing.T) {
	var op artifact.Operator
	fill(reflect.ValueOf(&op).Elem(), new(int))
	plain := FromArtifact(op)
	if got, want := fmt.Sprintf("%+v", plain), fmt.Sprintf("%+v", op); got != want {
		t.Errorf("from the artifact: got %s, want %s", got, want)
	}
	if got := ToArtifact(plain); !reflect.DeepEqual(got, op) {
		t.Errorf("back to the artifact: got %+v, want %+v", got, op)
	}
}
