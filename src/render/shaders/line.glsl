// Lines that have been projected already.

flat BETWEEN vec4 paint;
noperspective BETWEEN float depth;

#ifdef VERTEX

in vec3 place;
in vec4 colour;

void main() {
    paint = colour;
    depth = place.z;
    gl_Position = vec4(place.xy, 0.0, 1.0);
}

#else

uniform float strength;
out vec4 pixel;

void main() {
    pixel = vec4(paint.rgb, paint.a * strength);
    // A little nearer, so that a line along a surface is not lost in it.
    gl_FragDepth = clamp(depth * 1.005, 0.0, 1.0);
}

#endif
