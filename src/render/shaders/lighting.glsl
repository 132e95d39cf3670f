// How a surface is lit and tinted, for `surface.glsl`. A published page has it too. Lighting happens
// in view space: right, up and ahead.

uniform vec3 world_up;

// A sheet is often two faces back to back, each with its own colour. Whatever faces away has its
// depth multiplied by this, about a hundredth of a pixel's worth, so that the two do not z-fight
// and the front one shows.
const float BACK_FACE_BIAS = 1.0 - 2e-5;
// The same for a back that is not meant to be seen. It gives way to what is a fiftieth further off.
const float UNWANTED_BACK_BIAS = 0.98;

const vec3 HIGHLIGHT = vec3(1.0, 0.56, 0.08);

// The lights go with the camera, so that no view is dark, but the hemisphere light stays above.
const vec3 KEY = normalize(vec3(-0.45, 0.55, -0.7));
const vec3 FILL = normalize(vec3(0.85, -0.15, -0.5));
const vec3 HALF_VECTOR = normalize(KEY + vec3(0.0, 0.0, -1.0));

// The normal that two signed bytes stand for.
vec3 octahedral_normal(ivec2 bytes) {
    vec2 folded = vec2(bytes) / 127.0;
    float z = 1.0 - abs(folded.x) - abs(folded.y);
    return normalize(vec3(folded + (step(0.0, folded) * 2.0 - 1.0) * min(z, 0.0), z));
}

vec4 as_ghost(vec4 own) {
    return vec4(mix(own.rgb, vec3(0.75), 0.7), 0.06);
}

vec4 as_selected(vec4 own) {
    return vec4(mix(own.rgb, HIGHLIGHT, 0.85), max(own.a, 0.5));
}

// The light on a surface, to the power 1/2.4. sRGB plus 0.055 is that power of linear light, so
// multiplying the two is multiplying in linear light, with nothing to decode or encode.
float light_on(vec3 n) {
    float direct = 0.54 * max(dot(n, KEY), 0.0) + 0.2 * max(dot(n, FILL), 0.0);
    return pow(0.37 + 0.11 * dot(n, world_up) + direct, 1.0 / 2.4);
}

vec3 in_light(vec3 srgb, float light) {
    return (srgb + 0.055) * light - 0.055;
}

vec3 with_specular(vec3 lit, vec3 n) {
    return lit + 0.12 * pow(max(dot(n, HALF_VECTOR), 0.0), 40.0) * (1.2 - lit);
}

vec3 srgb_to_linear(vec3 srgb) {
    return mix(srgb / 12.92, pow((srgb + 0.055) / 1.055, vec3(2.4)), step(0.04045, srgb));
}
