// Lines that have been projected already.

flat VARYING vec4 base_colour;
noperspective VARYING float depth;

#ifdef VERTEX

in vec3 position;
in vec4 colour;

void main() {
    base_colour = colour;
    depth = position.z;
    gl_Position = vec4(position.xy, 0.0, 1.0);
}

#else

uniform float strength;
out vec4 frag_colour;

void main() {
    frag_colour = vec4(base_colour.rgb, base_colour.a * strength);
    // A depth bias, so that a line along a surface is not lost in it.
    gl_FragDepth = clamp(depth * 1.005, 0.0, 1.0);
}

#endif
