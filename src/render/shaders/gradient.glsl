// The default background: one triangle over the whole picture, lighter at the top.

noperspective VARYING vec3 shade;

#ifdef VERTEX

void main() {
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0;
    shade = mix(vec3(0.17, 0.19, 0.23), vec3(0.42, 0.49, 0.58), corner.y);
    gl_Position = vec4(corner * 2.0 - 1.0, 0.0, 1.0);
}

#else

out vec4 frag_colour;

void main() {
    frag_colour = vec4(shade, 1.0);
}

#endif
