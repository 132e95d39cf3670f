// Resolves supersampling: a box filter over each pixel's samples, in linear light.

#ifdef FRAGMENT

uniform sampler2D colours;
uniform int supersampling;

void main() {
    ivec2 first = ivec2(gl_FragCoord.xy) * supersampling;
    vec3 light = vec3(0.0);
    for (int i = 0; i < 4; i++) {
        ivec2 texel = first + ivec2(i & 1, i >> 1) * (supersampling - 1);
        light += 0.25 * texelFetch(colours, texel, 0).rgb;
    }
    vec3 curved = 1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055;
    frag_colour = vec4(mix(12.92 * light, curved, step(0.0031308, light)), 1.0);
}

#endif
