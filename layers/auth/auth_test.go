package auth

import (
	"errors"
	"maps"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.uber.org/goleak"

	"github.com/apigen/apigen/internal/apierr"
	"github.com/apigen/apigen/internal/model"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	testSecret = "a secret of thirty-two bytes, or more"

	accepted    = "accepted"
	badToken    = "AUTH_INVALID_TOKEN"
	expired     = "AUTH_EXPIRED"
	revoked     = "AUTH_REVOKED"
	unavailable = "SERVICE_UNAVAILABLE"
)

var epoch = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

type (
	object = map[string]any
	list   = []any
)

// absent, as the value of a claim, leaves the claim out.
type absent struct{}

// claims returns those of a good token, with some changed.
func claims(changes object) object {
	all := object{"sub": "ann", "iat": at(0), "exp": at(time.Hour)}
	maps.Copy(all, changes)
	maps.DeleteFunc(all, func(_ string, value any) bool { _, gone := value.(absent); return gone })
	return all
}

func at(offset time.Duration) int64 { return epoch.Add(offset).Unix() }

func signWith(t testing.TB, method jwt.SigningMethod, key any, header, changes object) string {
	t.Helper()
	token := jwt.NewWithClaims(method, jwt.MapClaims(claims(changes)))
	maps.Copy(token.Header, header)
	signed, err := token.SignedString(key)
	if err != nil {
		t.Fatal(err)
	}
	return signed
}

func hs256(t testing.TB, changes object) string {
	t.Helper()
	return signWith(t, jwt.SigningMethodHS256, []byte(testSecret), nil, changes)
}

// rig is an authenticator with a clock that the test moves.
type rig struct {
	*Authenticator
	t       testing.TB
	elapsed atomic.Int64
}

func newRig(t testing.TB, cfg model.JWT) *rig {
	t.Helper()
	if !hasPublicKeys(cfg) {
		cfg.Secret = testSecret
	}
	r := &rig{t: t}
	now := func() time.Time { return epoch.Add(time.Duration(r.elapsed.Load())) }
	var err error
	if r.Authenticator, err = New(model.Auth{JWT: cfg}, Options{Now: now}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	return r
}

func (r *rig) advance(d time.Duration) { r.elapsed.Add(int64(d)) }

// outcome returns the code of the refusal, or accepted. No refusal may quote the credential.
func (r *rig) outcome(credential string) string {
	r.t.Helper()
	_, err := r.Authenticate(r.t.Context(), credential, "")
	if err == nil {
		return accepted
	}
	e, ok := errors.AsType[*apierr.Error](err)
	if !ok {
		return "an error outside the catalogue: " + err.Error()
	}
	for part := range strings.SplitSeq(credential, ".") {
		if len(part) > 8 && strings.Contains(e.Error(), part) {
			r.t.Errorf("the error %q quotes the credential", e)
		}
	}
	return e.Code.Name
}

func (r *rig) expect(what, credential, want string) {
	r.t.Helper()
	if got := r.outcome(credential); got != want {
		r.t.Errorf("%s: got %s, want %s", what, got, want)
	}
}

func (r *rig) expectCaller(credential, tenant string, want model.Caller) {
	r.t.Helper()
	got, err := r.Authenticate(r.t.Context(), credential, tenant)
	if err != nil {
		r.t.Fatal(err)
	}
	if got.Anonymous() && got.Claims != nil {
		r.t.Errorf("an anonymous caller has the claims %v", got.Claims)
	}
	if diff := cmp.Diff(want, *got, cmpopts.EquateEmpty(), cmpopts.IgnoreFields(want, "Claims")); diff != "" {
		r.t.Errorf("caller in %q (-want +got):\n%s", tenant, diff)
	}
}

func TestRolesStayInTheirOrganization(t *testing.T) {
	t.Parallel()
	r := newRig(t, model.JWT{})
	token := hs256(t, object{
		"orgId": "A", "teamId": "red", "roles": list{"admin"}, "scope": "read", "amr": list{"mfa"},
		"orgs": object{"A": list{"billing"}, "B": "member", "C": list{}, "D": nil, "E": false},
	})
	member := func(org, team string, roles ...string) model.Caller {
		return model.Caller{
			UserID: "ann", OrgID: org, TeamID: team, Roles: roles, Scopes: []string{"read"}, MFA: true, Subject: "user:ann",
		}
	}
	r.expectCaller(token, "", member("A", "red", "admin", "billing"))
	r.expectCaller(token, "A", member("A", "red", "admin", "billing"))
	r.expectCaller(token, "B", member("B", "", "member"))
	r.expectCaller(token, "C", member("C", ""))
	for _, foreign := range []string{"D", "E", "F", "a", "A "} {
		r.expectCaller(token, foreign, model.Caller{OrgID: foreign, Subject: "user:ann"})
	}
	r.expectCaller("", "A", model.Caller{OrgID: "A"})
	r.expectCaller("", "", model.Caller{})
}

func TestMalformedTenantIsRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t, model.JWT{})
	for _, tenant := range []string{"a\x00b", "\xff", strings.Repeat("x", 256)} {
		if _, err := r.Authenticate(t.Context(), hs256(t, nil), tenant); !apierr.InvalidQuery.Is(err) {
			t.Errorf("tenant %q: got %v, want INVALID_QUERY", tenant, err)
		}
	}
}

func TestOneRequestCannotChangeTheNextOnesCaller(t *testing.T) {
	t.Parallel()
	r := newRig(t, model.JWT{})
	token := hs256(t, object{"orgId": "A", "roles": "a b c"})
	first, err := r.Authenticate(t.Context(), token, "")
	if err != nil {
		t.Fatal(err)
	}
	first.Override, first.OrgID, first.Roles = "bulk", "B", append(first.Roles, "admin")
	r.expectCaller(token, "", model.Caller{UserID: "ann", OrgID: "A", Roles: []string{"a", "b", "c"}, Subject: "user:ann"})
}

func BenchmarkAuthenticate(b *testing.B) {
	r := newRig(b, model.JWT{})
	var tokens [100]string
	for i := range tokens {
		tokens[i] = hs256(b, object{"orgId": "org" + strconv.Itoa(i), "roles": list{"admin"}})
	}
	b.ReportAllocs()
	for i, ctx := 0, b.Context(); b.Loop(); i++ {
		if _, err := r.Authenticate(ctx, tokens[i%len(tokens)], ""); err != nil {
			b.Fatal(err)
		}
	}
}
