// The patches' triangles. One of OPAQUE, GLASS, GHOSTS, SELECTION, PICK and FEEDBACK is defined. The
// window's `texture.glsl` and `lighting.glsl` come before this.

uniform vec4 depth_terms;

flat VARYING vec4 base_colour; // sRGB and alpha
flat VARYING uint picked_part;
VARYING vec3 in_view;
// The corners' own normals, and the weight of those that take the triangle's.
VARYING vec4 view_normal;

#ifdef VERTEX

in vec3 position;
in uint part;
in vec4 colour;
in ivec4 normal;

// The node's corner from a point of the grid near the eye, in steps, and the eye from there.
uniform vec3 offset, eye;
uniform float grid_step;
uniform mat3 axes;
uniform vec2 scale, shift;
uniform sampler2D parts;

const int GHOST = 1, HIDDEN = 2, SELECTED = 4;

void main() {
    // The sum is of whole numbers, so a vertex comes out the same from every patch that has it.
    vec3 from_eye = (position + offset) * grid_step - eye;
    in_view = axes * from_eye;
    vec2 z_and_w = in_view.z * depth_terms.xz + depth_terms.yw;
    gl_Position = vec4(in_view.xy * scale - shift * z_and_w.y, 2.0 * z_and_w.x - z_and_w.y, z_and_w.y);
    view_normal = normal.x == -128 ? vec4(0.0, 0.0, 0.0, 1.0) : vec4(axes * octahedral_normal(normal.xy), 0.0);
    picked_part = part;

    int bits = int(texelFetch(parts, ivec2(part & 2047u, part >> 11u), 0).r * 255.0 + 0.5);
    base_colour = colour;
#if defined(GHOSTS)
    bool is_drawn = (bits & GHOST) != 0;
    base_colour = as_ghost(colour);
#elif defined(SELECTION)
    bool is_drawn = (bits & (SELECTED | HIDDEN)) == SELECTED;
#else
    bool is_drawn = (bits & (GHOST | HIDDEN)) == 0;
#endif
    if ((bits & SELECTED) != 0) base_colour = as_selected(base_colour);
#ifdef SELECTION
    base_colour = vec4(HIGHLIGHT, 0.3);
#endif
#if MAPPED || DRAPED
    texture_share = (bits & SELECTED) != 0 ? 0.15 : 1.0;
#endif
#if MAPPED
    pass_mapping_on();
#endif
#if DRAPED
    ground_from_eye = from_eye;
    is_ground = float(part >= draped_parts.x && part < draped_parts.y);
#endif
    if (!is_drawn) gl_Position = vec4(2.0, 2.0, 0.0, 1.0);
}

#else

uniform vec4 planes[8];
uniform int plane_count;

#if defined(PICK) || defined(FEEDBACK)
layout(location = 0) out uvec4 frag_numbers;
#else
layout(location = 0) out vec4 frag_colour;
#endif
#if FINE && defined(OPAQUE)
layout(location = 1) out vec4 frag_normal;
#endif

void main() {
    vec3 own_normal = cross(normalize(dFdy(in_view)), normalize(dFdx(in_view)));
    vec4 own = vec4(max(base_colour.rgb, 0.1), base_colour.a);
#if DRAPED
    own.rgb = draped(own.rgb);
#endif
#if MAPPED
    own = mapped(own);
#endif
#if SECTIONS
    for (int i = 0; i < plane_count; i++) {
        if (dot(planes[i], vec4(in_view, 1.0)) > 0.0) discard;
    }
#endif
    // WebGL's depths go from -1 to 1 on their way here, which rounds reversed ones away.
    float restored = depth_terms.y * gl_FragCoord.w * (gl_FrontFacing ? 1.0 : BACK_FACE_BIAS);
    gl_FragDepth = depth_terms.z == 0.0 ? gl_FragCoord.z : restored;
#if ONE_SIDED
    if (!gl_FrontFacing && own_image.w > 0.0 && own_sampler.z >= 2.0) gl_FragDepth *= UNWANTED_BACK_BIAS;
#endif
#if defined(FEEDBACK)
    // Every other pixel is left to what is seen through glass.
    if (base_colour.a < 1.0 && (int(gl_FragCoord.x + gl_FragCoord.y) & 1) == 0) discard;
    frag_numbers = wanted_tiles;
#elif defined(PICK)
    frag_numbers = uvec4(picked_part + 1u, floatBitsToUint(in_view.z), 0u, 0u);
#else
    vec3 n = gl_FrontFacing ? view_normal.xyz : -view_normal.xyz;
    float own_length = length(own_normal);
    if (own_length > 0.0) n += own_normal * (view_normal.w / own_length);
    n *= inversesqrt(dot(n, n) + 1e-9);
    vec3 lit = in_light(own.rgb, light_on(n));
#if FINE
    lit = with_specular(lit, n);
#endif
    frag_colour = vec4(srgb_to_linear(lit), own.a);
#if FINE && defined(OPAQUE)
    frag_normal = vec4(0.5 + 0.5 * n, 1.0);
#endif
#endif
}

#endif
