/* The AMPL Solver Library as an oracle.
 *
 *   asl_probe value STUB...   prints each model's objective at its lower bounds, or "undefined"
 *   asl_probe sol STUB        reads STUB.sol and prints its primals, duals, code and message
 *   asl_probe binary STUB TO  writes the model as the binary file TO.nl
 */
#include "asl.h"

static ASL *open_model(char *stub, FILE **nl) {
    ASL *asl = ASL_alloc(ASL_read_fg);
    *nl = jac0dim(stub, (fint)strlen(stub));
    return asl;
}

static void print_value(char *stub) {
    FILE *nl;
    ASL *asl = open_model(stub, &nl);
    want_derivs = 0;
    fg_read(nl, 0);
    real *x = M1alloc(n_var * sizeof(real));
    for (int i = 0; i < n_var; i++) x[i] = LUv[2 * i];
    fint failed = 0;
    real value = objval(0, x, &failed);
    if (failed) printf("undefined\n");
    else printf("%.17g\n", value);
    ASL_free(&asl);
}

static void print_reals(const real *values, int count) {
    for (int i = 0; values && i < count; i++) printf("%.17g ", values[i]);
    printf("\n");
}

static int print_solution(char *stub) {
    FILE *nl;
    ASL *asl = open_model(stub, &nl);
    real *primals = 0, *duals = 0;
    char *message = read_soln(&primals, &duals);
    if (!message) return 1;
    print_reals(primals, n_var);
    print_reals(duals, n_con);
    printf("%d\n%s", solve_result_num, message);
    return 0;
}

static int write_binary(char *stub, char *target) {
    FILE *nl;
    ASL *asl = open_model(stub, &nl);
    fg_wread(nl, 0);
    return fg_write(target, 0, ASL_write_binary);
}

int main(int count, char **words) {
    if (count == 3 && !strcmp(words[1], "sol")) return print_solution(words[2]);
    if (count == 4 && !strcmp(words[1], "binary")) return write_binary(words[2], words[3]);
    if (count < 3 || strcmp(words[1], "value")) return 2;
    for (int i = 2; i < count; i++) print_value(words[i]);
    return 0;
}
