// The model's triangles. `texture.glsl` and `lighting.glsl` come before this.

// The clip coordinates z and w, each as a factor of the distance ahead and a constant.
uniform vec4 depth_terms;

flat VARYING vec4 base_colour; // sRGB and alpha
#if FINE
VARYING vec3 view_normal;
#else
VARYING vec2 front_and_back_light;
#endif
#if FINE && DYNAMIC
VARYING float towards_eye;
#endif
#if BY_ERROR
flat VARYING vec3 corner_errors;
VARYING vec3 pixels_per_error; // For each corner, with its weight here.
#endif
#if WIREFRAME
VARYING vec3 barycentrics; // Not `noperspective`, which fails on triangles that pass the eye.
#endif

#if defined(VERTEX) && !DYNAMIC

// `gpu_vertex.rs` has the format. The colour and the errors are right at the first corner only.
in ivec3 position;
in vec4 colour;
in uvec4 errors_and_list;
in uint own_word, next_word, word_after_next;

uniform vec3 eye;
uniform mat3 axes;
uniform vec2 scale;
uniform mat4 first_planes, last_planes;
uniform sampler2D parts;
uniform vec3 cut_eye;
uniform float cut_focus, pixels_per_radian;

#if SECTIONS
out float gl_ClipDistance[8];
#endif

const int GROUPED = 1, SELECTED = 2, GHOST = 4;

vec4 tinted(vec4 own) {
#if MAPPED || DRAPED
    texture_share = 1.0;
#endif
#if BY_CULL_NODE
    float hue = fract(0.58 + float(errors_and_list.w) * 0.381966);
    own.rgb = 0.62 + 0.3 * cos(6.283185 * (hue - vec3(0.0, 1.0, 2.0) / 3.0));
#endif
#if PART_TABLE
#if SELECTION_ONLY
    uint part = uvec3(word_after_next, next_word, own_word)[gl_VertexID % 3];
#else
    uint part = word_after_next;
#endif
    int row = min(int(part >> 10u), textureSize(parts, 0).y - 1);
    vec4 entry = texelFetch(parts, ivec2(part & 1023u, row), 0);
    int bits = int(entry.a * 255.0 + 0.5);
    if ((bits & GROUPED) != 0) own.rgb = entry.rgb;
    if ((bits & GHOST) != 0 && TRANSPARENT == 1) own = as_ghost(own);
    if ((bits & SELECTED) != 0) own = as_selected(own);
#if MAPPED || DRAPED
    bool is_plain = (bits & GROUPED) != 0 || (bits & GHOST) != 0 && TRANSPARENT == 1;
    texture_share = is_plain ? 0.0 : (bits & SELECTED) != 0 ? 0.15 : 1.0;
#endif
#if SELECTION_ONLY
    own = vec4(HIGHLIGHT, (bits & SELECTED) != 0 ? 0.3 : 0.0);
#endif
#endif
    return own;
}

void main() {
    // The product is exact, so the one rounding is the same however this is compiled.
    vec3 from_eye = vec3(position >> 8) * intBitsToFloat((position.x & 255) << 23) - eye;
    vec3 in_view = axes * from_eye;
    gl_Position = vec4(in_view.xy * scale, in_view.z * depth_terms.xz + depth_terms.yw);
    vec3 n = axes * octahedral_normal(position.yz << 24 >> 24);
    if ((depth_terms.z == 0.0 ? n.z : dot(n, in_view)) > 0.0) gl_Position.z *= BACK_FACE_BIAS;
#if !CLIP_CONTROL
    gl_Position.z = 2.0 * gl_Position.z - gl_Position.w;
#endif
    base_colour = tinted(colour);
#if MAPPED
    pass_mapping_on();
#endif
#if DRAPED
    ground_from_eye = from_eye;
    is_ground = float(word_after_next >= draped_parts.x && word_after_next < draped_parts.y);
#endif
#if SELECTION_ONLY
    if (base_colour.a == 0.0) gl_Position = vec4(2.0, 2.0, 0.0, 1.0);
#endif
#if FINE
    view_normal = n;
#else
    front_and_back_light = vec2(light_on(n), light_on(-n));
#endif

#if SECTIONS
    vec4 first = vec4(from_eye, 1.0) * first_planes, last = vec4(from_eye, 1.0) * last_planes;
    gl_ClipDistance = float[8](first.x, first.y, first.z, first.w, last.x, last.y, last.z, last.w);
#endif
    vec3 corner = vec3(equal(ivec3(gl_VertexID % 3), ivec3(0, 1, 2)));
#if BY_ERROR
    float away = cut_focus > 0.0 ? cut_focus : distance(from_eye, cut_eye);
    corner_errors = uintBitsToFloat((errors_and_list.xyz + 380u) << 21u);
    pixels_per_error = corner * pixels_per_radian / away;
#endif
#if WIREFRAME
    barycentrics = corner;
#endif
}

#elif defined(FRAGMENT)

uniform float supersampling;

layout(location = 0) out vec4 frag_colour;
#if FINE && !TRANSPARENT
layout(location = 1) out vec4 frag_normal;
#endif

vec3 error_colour(float pixels) {
    float level = 0.5 * log2(max(pixels, 1e-6)) + 2.0;
    vec3 colour = mix(vec3(0.8), vec3(0.2, 0.45, 0.95), clamp(level, 0.0, 1.0));
    colour = mix(colour, vec3(0.2, 0.8, 0.35), clamp(level - 1.0, 0.0, 1.0));
    colour = mix(colour, vec3(1.0, 0.85, 0.15), clamp(level - 2.0, 0.0, 1.0));
    return mix(colour, vec3(0.95, 0.15, 0.1), clamp(level - 3.0, 0.0, 1.0));
}

void main() {
    // Pure black would show no shape.
    vec4 own = vec4(max(base_colour.rgb, 0.1), base_colour.a);
#if DRAPED
    own.rgb = draped(own.rgb);
#endif
#if MAPPED
    own = mapped(own);
#endif
#if BY_ERROR
    own.rgb = error_colour(dot(corner_errors, pixels_per_error));
#endif

#if FINE
    vec3 n = view_normal * inversesqrt(dot(view_normal, view_normal) + 1e-9);
#if DYNAMIC
    // A slice has slivers that are folded over, and those are lit as their neighbours are.
    n = gl_FrontFacing || towards_eye > 0.0 ? n : -n;
#else
    n = gl_FrontFacing ? n : -n;
#endif
    float light = light_on(n);
#else
    float light = gl_FrontFacing ? front_and_back_light.x : front_and_back_light.y;
#endif
    vec3 lit = in_light(own.rgb, light);
#if FINE
    lit = with_specular(lit, n);
#endif

#if WIREFRAME
    vec3 slope_x = dFdx(barycentrics), slope_y = dFdy(barycentrics);
    vec3 to_edges = barycentrics * inversesqrt(slope_x * slope_x + slope_y * slope_y);
    float to_edge = min(min(to_edges.x, to_edges.y), to_edges.z);
    float line_coverage = clamp(0.4 * supersampling + 0.5 - to_edge, 0.0, 1.0);
    lit = mix(lit, dot(own.rgb, vec3(1.0)) < 0.6 ? vec3(0.6) : 0.2 * lit, 0.85 * line_coverage);
#endif

#if TRANSPARENT
    frag_colour = vec4(srgb_to_linear(lit), own.a);
#else
    frag_colour = vec4(lit, 1.0);
#endif
#if FINE && !TRANSPARENT
    frag_normal = vec4(0.5 + 0.5 * n, 1.0);
#endif
#if !CLIP_CONTROL
    // The trip through -1 to 1 has rounded the depth. This restores it, at the price of the early
    // depth test.
    float restored = depth_terms.y * gl_FragCoord.w * (gl_FrontFacing ? 1.0 : BACK_FACE_BIAS);
    gl_FragDepth = depth_terms.z == 0.0 ? gl_FragCoord.z : restored;
#elif ONE_SIDED
    gl_FragDepth = gl_FragCoord.z;
#endif
#if ONE_SIDED
    if (!gl_FrontFacing && own_image.w > 0.0 && own_sampler.z >= 2.0) gl_FragDepth *= UNWANTED_BACK_BIAS;
#endif
}

#endif
