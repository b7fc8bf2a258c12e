package auth

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/apigen/apigen/internal/model"
)

func TestStandardClaims(t *testing.T) {
	t.Parallel()
	audience, issuer := model.JWT{Audience: "api"}, model.JWT{Issuer: "https://id.example.com"}
	for name, tc := range map[string]struct {
		cfg    model.JWT
		claims object
		want   string
	}{
		"audience as text":       {audience, object{"aud": "api"}, accepted},
		"audience among others":  {audience, object{"aud": list{"x", "api"}}, accepted},
		"another audience":       {audience, object{"aud": list{"x"}}, badToken},
		"empty audience":         {audience, object{"aud": list{}}, badToken},
		"no audience":            {audience, nil, badToken},
		"audience in upper case": {audience, object{"aud": "API"}, badToken},
		"audience not required":  {claims: object{"aud": "x"}, want: accepted},
		"the issuer":             {issuer, object{"iss": "https://id.example.com"}, accepted},
		"issuer with a slash":    {issuer, object{"iss": "https://id.example.com/"}, badToken},
		"no issuer":              {issuer, nil, badToken},
		"foreign and expired":    {issuer, object{"iss": "x", "exp": at(-time.Hour)}, badToken},

		"nbf 5 s ahead":       {claims: object{"nbf": at(5 * time.Second)}, want: accepted},
		"nbf 10 min ahead":    {claims: object{"nbf": at(10 * time.Minute)}, want: badToken},
		"iat 5 s ahead":       {claims: object{"iat": at(5 * time.Second)}, want: accepted},
		"iat 10 min ahead":    {claims: object{"iat": at(10 * time.Minute)}, want: badToken},
		"no iat":              {claims: object{"iat": absent{}}, want: accepted},
		"expired 29 s ago":    {claims: object{"exp": at(-29 * time.Second)}, want: accepted},
		"expired 30 s ago":    {claims: object{"exp": at(-30 * time.Second)}, want: expired},
		"exp of zero":         {claims: object{"exp": 0}, want: expired},
		"exp with a fraction": {claims: object{"exp": float64(at(time.Hour)) + 0.5}, want: accepted},
		"no exp":              {claims: object{"exp": absent{}}, want: badToken},
		"exp of null":         {claims: object{"exp": nil}, want: badToken},
		"exp as text":         {claims: object{"exp": "never"}, want: badToken},

		"no user":               {claims: object{"sub": absent{}}, want: badToken},
		"empty user":            {claims: object{"sub": ""}, want: badToken},
		"user as a list":        {claims: object{"sub": list{"ann"}}, want: badToken},
		"user with a NUL":       {claims: object{"sub": "a\x00b"}, want: badToken},
		"user of half a rune":   {claims: object{"sub": json.RawMessage(`"\ud800"`)}, want: badToken},
		"user too long":         {claims: object{"sub": strings.Repeat("x", 256)}, want: badToken},
		"organization as true":  {claims: object{"orgId": true}, want: badToken},
		"organization as 1.5":   {claims: object{"orgId": 1.5}, want: badToken},
		"organization as a map": {claims: object{"orgId": object{"id": "A"}}, want: badToken},
		"token too long":        {claims: object{"padding": strings.Repeat("x", maxTokenBytes)}, want: badToken},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, token := newRig(t, tc.cfg), hs256(t, tc.claims)
			r.expect("first time", token, tc.want)
			r.expect("second time", token, tc.want)
		})
	}
}

func TestForgedTokensAreRefused(t *testing.T) {
	t.Parallel()
	r, secret := newRig(t, model.JWT{}), []byte(testSecret)
	genuine := hs256(t, nil)
	r.expect("genuine", genuine, accepted)
	parts, admin := strings.Split(genuine, "."), strings.Split(hs256(t, object{"roles": "admin"}), ".")
	for name, token := range map[string]string{
		"alg none":          signWith(t, jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, nil, nil),
		"alg None":          signWith(t, jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, object{"alg": "None"}, nil),
		"alg HS512":         signWith(t, jwt.SigningMethodHS512, secret, nil, nil),
		"alg RS256 claimed": signWith(t, jwt.SigningMethodHS256, secret, object{"alg": "RS256"}, nil),
		"alg as a number":   signWith(t, jwt.SigningMethodHS256, secret, object{"alg": 1}, nil),
		"crit header":       signWith(t, jwt.SigningMethodHS256, secret, object{"crit": list{"b64"}}, nil),
		"another secret":    signWith(t, jwt.SigningMethodHS256, []byte(testSecret+"!"), nil, nil),
		"forged, expired":   signWith(t, jwt.SigningMethodHS256, []byte(testSecret+"!"), nil, object{"exp": 1}),
		"swapped claims":    parts[0] + "." + admin[1] + "." + parts[2],
		"no signature":      parts[0] + "." + parts[1] + ".",
		"two parts":         parts[0] + "." + parts[1],
		"four parts":        genuine + ".x",
		"padded":            genuine + "=",
		"not a token":       "correct horse battery staple",
	} {
		r.expect(name, token, badToken)
	}
}

func FuzzAuthenticate(f *testing.F) {
	f.Add(`{"alg":"HS256"}`, `{"sub":"ann","exp":4000000000,"orgs":{"A":["x"]}}`, "A")
	f.Add(`{"alg":"ES256","kid":1}`, `null`, "")
	f.Add(`{"alg":"HS256"}`, `{"sub":1,"exp":1e400,"iat":-1e400}`, "\xff")
	f.Fuzz(func(t *testing.T, header, payload, tenant string) {
		var token jwt.Token
		text := token.EncodeSegment([]byte(header)) + "." + token.EncodeSegment([]byte(payload))
		signature, err := jwt.SigningMethodHS256.Sign(text, []byte(testSecret))
		if err != nil {
			t.Fatal(err)
		}
		caller, err := newRig(t, model.JWT{}).Authenticate(t.Context(), text+"."+token.EncodeSegment(signature), tenant)
		if err == nil && (caller.Subject == "user:" || caller.Operator || tenant != "" && caller.OrgID != tenant) {
			t.Errorf("accepted as %+v", caller)
		}
	})
}
