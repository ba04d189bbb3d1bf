/* check POLICY DATA SUBJECT SCOPE RESOURCE: prints the reason, and exits with 0 only for an allow.
 */
#include <ambit.h>
#include <stdio.h>

int main(int count, char **arguments)
{
    if (count != 6) {
        fprintf(stderr, "usage: check POLICY DATA SUBJECT SCOPE RESOURCE\n");
        return 2;
    }
    ambit_request request = {.size = sizeof request,
                             .subject = arguments[3],
                             .scope = arguments[4],
                             .resource = arguments[5]};
    ambit_engine *engine = NULL;
    ambit_checker *checker = NULL;
    ambit_reason reason = AMBIT_NO_GRANT;
    char *message = NULL;

    if (ambit_engine_open(arguments[1], NULL, &engine, &message) == AMBIT_OK &&
        ambit_engine_load_data(engine, arguments[2], &message) == AMBIT_OK &&
        ambit_checker_open(engine, &checker, &message) == AMBIT_OK &&
        ambit_check(checker, &request, &reason, &message) == AMBIT_OK)
        puts(ambit_reason_name(reason));
    else
        fprintf(stderr, "%s\n", message ? message : "out of memory");
    ambit_free(message);
    ambit_checker_close(checker);
    ambit_engine_close(engine);
    return reason == AMBIT_GRANTED ? 0 : 1;
}
