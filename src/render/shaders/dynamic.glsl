
// The vertex stage for dynamic triangles, which follows `surface.glsl`. A vertex is an edge of the
// hypermesh, and lies where that crosses the present moment.

#if defined(VERTEX) && DYNAMIC

in uvec2 ends;
in ivec4 first_normal, last_normal;
in uint surface;

uniform sampler2D vertices, palette;
// The moment, and the time that lifespans are tested with.
uniform vec2 moment;
// From the series' coordinates: the eye in those, and their turn into the scene's.
uniform vec3 series_eye;
uniform mat3 series_axes;
uniform mat3 axes;
uniform vec2 scale;
uniform mat4 first_planes, last_planes;
uniform float opacity;
uniform bool as_lines;

#if SECTIONS
out float gl_ClipDistance[8];
#endif

vec4 item(sampler2D list, uint number) {
    return texelFetch(list, ivec2(number & 1023u, number >> 10u), 0);
}

void main() {
    vec4 from = item(vertices, ends.x), to = item(vertices, ends.y), own = item(palette, surface);
    float share = (moment.x - from.w) / (to.w - from.w);
    vec3 from_eye = series_axes * (mix(from.xyz, to.xyz, share) - series_eye);
    vec3 in_view = axes * from_eye;
    gl_Position = vec4(in_view.xy * scale, in_view.z * depth_terms.xz + depth_terms.yw);
    if (as_lines) gl_Position.z *= 1.0002;
#if !CLIP_CONTROL
    gl_Position.z = 2.0 * gl_Position.z - gl_Position.w;
#endif
    // A triangle lives while all its edges do. With a corner at the eye, it has no area.
    if (moment.y < from.w || moment.y >= to.w || own.a == 0.0) gl_Position = vec4(0.0, 0.0, 1.0, 0.0);

    vec3 n = mix(vec3(first_normal.xyz), vec3(last_normal.xyz), share);
    n = axes * (series_axes * n) * inversesqrt(dot(n, n) + 1e-9);
    base_colour = vec4(as_lines ? 0.25 * own.rgb : own.rgb, opacity);
    float facing = -(depth_terms.z == 0.0 ? n.z : dot(n, normalize(in_view)));
#if FINE
    view_normal = n;
    towards_eye = facing;
#else
    front_and_back_light = vec2(light_on(n), light_on(facing > 0.0 ? n : -n));
#endif

#if SECTIONS
    vec4 first = vec4(from_eye, 1.0) * first_planes, last = vec4(from_eye, 1.0) * last_planes;
    gl_ClipDistance = float[8](first.x, first.y, first.z, first.w, last.x, last.y, last.z, last.w);
#endif
}

#endif
