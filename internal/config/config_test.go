package config

import "testing"

func TestLoadsTheRecruitingExample(t *testing.T) {
	m, err := Load("../../examples/recruiting/apigen.yaml")
	if err != nil {
		t.Fatal(err)
	}
	if len(m.Resources) != 4 {
		t.Errorf("got %d resources, want 4", len(m.Resources))
	}
}
